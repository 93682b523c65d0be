"""Nodes hold equal numbers of poles, and interact according to their real widths.

Clustered or graded poles make neighbouring boxes differ in width by many orders. The two sides
of a link are therefore judged apart: a narrow source is compact even beside a wide target, and a
narrow target is smooth even beside a wide source.
"""

from libc.string cimport memset

from ..planner.costs cimport costs
from ..runtime.arena cimport take, take_indices
from .cauchy_kernel cimport PANEL
from .chebyshev cimport clear_of

cdef enum:
    LEAF_POLES = 48  # No leaf has more poles than this.


cdef Box span_of(const Tree *tree, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t first = node, stop = node + 1
    while first < tree.leaves:
        first, stop = 2 * first, 2 * stop
    cdef double base = tree.pole[leaf_start(tree, first - tree.leaves)]
    cdef double end = tree.pole[min(leaf_start(tree, stop - tree.leaves), tree.poles - 1)]
    return Box(base, (end - base) / 2)


cdef void connect(Tree *tree, Py_ssize_t target, Py_ssize_t source) noexcept nogil:
    """Count the links between two subtrees or, once they are allocated, file them."""
    cdef Box t = tree.boxes[target], s = tree.boxes[source]
    cdef double distance = max((s.base - t.base) - 2 * t.radius, (t.base - s.base) - 2 * s.radius)
    cdef bint compact = clear_of(s, distance), smooth = clear_of(t, distance)
    cdef bint split_source = not compact and source < tree.leaves
    cdef bint split_target = not smooth and target < tree.leaves
    if split_source and not (split_target and t.radius > s.radius):
        connect(tree, target, 2 * source)
        connect(tree, target, 2 * source + 1)
    elif split_target:
        connect(tree, 2 * target, source)
        connect(tree, 2 * target + 1, source)
    elif tree.links == NULL:
        tree.first_link[target] += 1
    else:
        tree.first_link[target] -= 1
        tree.links[tree.first_link[target]] = Link(source=source, compact=compact, smooth=smooth)


cdef Tree build_tree(Arena *arena, Py_ssize_t poles, const double *pole) noexcept nogil:
    cdef Tree tree = Tree(poles=poles, pole=pole, leaves=1, boxes=NULL, links=NULL, first_link=NULL)
    cdef bint direct = poles <= PANEL or poles < costs.least_multipole_poles
    while tree.leaves * (<int>PANEL if direct else <int>LEAF_POLES) < poles:
        tree.leaves *= 2
    if direct:
        return tree

    cdef Py_ssize_t node, nodes = 2 * tree.leaves
    tree.boxes = <Box *>take(arena, nodes, sizeof(Box))
    tree.first_link = take_indices(arena, nodes + 1)
    if arena.failed:
        return tree
    for node in range(1, nodes):
        tree.boxes[node] = span_of(&tree, node)
    memset(tree.first_link, 0, (nodes + 1) * sizeof(Py_ssize_t))
    connect(&tree, 1, 1)
    for node in range(nodes):  # Each count becomes the end of its list, which fills backwards.
        tree.first_link[node + 1] += tree.first_link[node]
    tree.links = <Link *>take(arena, tree.first_link[nodes], sizeof(Link))
    if tree.links != NULL:
        connect(&tree, 1, 1)
    return tree
