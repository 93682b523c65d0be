# The geometry of the fast multipole method: a binary tree over ascending poles, and which of its
# nodes act on which.
#
# The root is node 1 and the children of node t are 2t and 2t + 1. A node's box reaches from its
# first pole to the next node's, so it holds the secular roots that follow its poles. The root
# beyond the last pole is in no box.

from ..runtime.arena cimport Arena
from .chebyshev cimport Box

cdef extern from * nogil:
    int trailing_zeros "__builtin_ctzll"(unsigned long long)

# A link tells that the poles of the node `source` act on a target node.
cdef struct Link:
    Py_ssize_t source
    bint compact  # The poles may be replaced by proxy charges at the source's Chebyshev points.
    bint smooth  # The field may be interpolated over the target's box.

cdef struct Tree:
    Py_ssize_t poles
    const double *pole
    Py_ssize_t leaves  # This is a power of two. Leaf i is node leaves + i, with up to PANEL poles.
    Box *boxes  # Each node has a box, if there are links.
    Link *links  # This is NULL if the sums are direct.
    Py_ssize_t *first_link  # Node t is the target of links[first_link[t]:first_link[t + 1]].


cdef inline Py_ssize_t part_start(Py_ssize_t n, Py_ssize_t parts, Py_ssize_t part) noexcept nogil:
    """Tell where a part begins when n things are dealt evenly into `parts`, a power of two."""
    return part * n >> trailing_zeros(parts)


cdef inline Py_ssize_t leaf_start(const Tree *tree, Py_ssize_t leaf) noexcept nogil:
    return part_start(tree.poles, tree.leaves, leaf)


cdef inline Box box_of(const Tree *tree, Py_ssize_t node) noexcept nogil:
    return tree.boxes[node]


# Every leaf is reached by every pole exactly once, through its own links and its ancestors'.
# A link is compact or comes from a leaf, and is smooth or goes to a leaf. Check arena.failed.
cdef Tree build_tree(Arena *arena, Py_ssize_t poles, const double *pole) noexcept nogil
