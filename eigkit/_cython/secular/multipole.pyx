# distutils: sources = eigkit/_cython/secular/cauchy_kernel.c
"""The fast multipole method on a line, by Chebyshev interpolation.

Going up the tree, the poles of each node are replaced by proxy charges at its Chebyshev nodes.
Coming down, each node gathers the fields of distant sources at those same points and passes the
interpolant on to its children. One kernel serves real poles and proxies alike.
"""

from libc.string cimport memcpy, memset

from ..runtime.arena cimport take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for, team_status
from .boxtree cimport Link, box_of, leaf_start
from .cauchy_kernel cimport NODES, PANEL, SECULAR_FIELDS, Sources, cauchy_kernels, cauchy_table
from .chebyshev cimport basis_at, lagrange_basis, nodes_of, position_in

cdef const cauchy_table *kernels = cauchy_kernels(kernel_set())

cdef double NODE_NANOSECONDS = 1000

cdef struct Level:
    Field *field
    Py_ssize_t first_node


cdef void sum_points(const Field *field, Py_ssize_t start, Py_ssize_t stop,
                     const Targets *targets, double *fields) noexcept nogil:
    cdef Sources sources = Sources(count=stop - start, stride=field.stride, base=0,
                                   position=field.tree.pole + start, charge=field.charge + start)
    field.law.kernel(&sources, targets, fields)


cdef void compress_points(const Field *field, Py_ssize_t start, Py_ssize_t stop, Box box,
                          double *proxies) noexcept nogil:
    cdef double position[PANEL]
    cdef double basis[NODES * PANEL]
    cdef Py_ssize_t j, s
    for j in range(start, stop):
        position[j - start] = position_in(box, field.tree.pole[j], 0)
    lagrange_basis(stop - start, position, basis)
    for s in range(field.law.charge_sets):
        kernels.anterpolate(basis, stop - start, field.charge + s * field.stride + start,
                            proxies + s * NODES)


cdef Law point_law(FieldKernel kernel, int charge_sets, int fields) noexcept nogil:
    return Law(charge_sets=charge_sets, fields=fields, kernel=kernel, near=sum_points,
               far=sum_points, compress=compress_points)


cdef inline double *proxies_of(const Field *field, Py_ssize_t node) noexcept nogil:
    return field.proxies + node * field.law.charge_sets * NODES


cdef inline double *distant_of(const Field *field, Py_ssize_t node) noexcept nogil:
    return field.distant + node * field.law.fields * NODES


cdef int gather_proxies(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Field *field = (<Level *>context).field
    cdef const Tree *tree = field.tree
    cdef Py_ssize_t child, s, node = (<Level *>context).first_node + index
    cdef Box box = box_of(tree, node)
    cdef double *proxies = proxies_of(field, node)
    cdef double basis[NODES * PANEL]
    cdef Targets nodes
    memset(proxies, 0, field.law.charge_sets * NODES * sizeof(double))
    if node >= tree.leaves:
        field.law.compress(field, leaf_start(tree, index), leaf_start(tree, index + 1), box,
                           proxies)
        return SUCCESS
    for child in range(2 * node, 2 * node + 2):
        nodes_of(box_of(tree, child), &nodes)
        basis_at(box, &nodes, basis)
        for s in range(field.law.charge_sets):
            kernels.anterpolate(basis, NODES, proxies_of(field, child) + s * NODES,
                                proxies + s * NODES)
    return SUCCESS


cdef void add_interpolant(const Field *field, Py_ssize_t node, const Targets *targets,
                          double *fields) noexcept nogil:
    cdef double basis[NODES * PANEL]
    cdef Py_ssize_t f
    basis_at(box_of(field.tree, node), targets, basis)
    for f in range(field.law.fields):
        kernels.interpolate(basis, targets.count, distant_of(field, node) + f * NODES,
                            fields + f * PANEL)


cdef void add_links(const Field *field, Py_ssize_t node, bint smooth, const Targets *targets,
                    double *fields) noexcept nogil:
    """Add the fields that reach `node` through its smooth links, or through the others."""
    cdef const Tree *tree = field.tree
    cdef Py_ssize_t i, start, stop
    cdef Link link
    cdef Targets nodes
    cdef Sources proxies
    for i in range(tree.first_link[node], tree.first_link[node + 1]):
        link = tree.links[i]
        if link.smooth != smooth:
            continue
        if link.compact:
            nodes_of(box_of(tree, link.source), &nodes)
            proxies = Sources(count=NODES, stride=NODES, base=nodes.origin[0],
                              position=&nodes.offset[0], charge=proxies_of(field, link.source))
            field.law.kernel(&proxies, targets, fields)
            continue
        start = leaf_start(tree, link.source - tree.leaves)
        stop = leaf_start(tree, link.source - tree.leaves + 1)
        if smooth:
            field.law.far(field, start, stop, targets, fields)
        else:
            field.law.near(field, start, stop, targets, fields)


cdef int gather_distant(void *context, Py_ssize_t index, int _worker) noexcept nogil:
    cdef const Field *field = (<Level *>context).field
    cdef Py_ssize_t f, node = (<Level *>context).first_node + index
    cdef double fields[SECULAR_FIELDS * PANEL]
    cdef Targets nodes
    nodes_of(box_of(field.tree, node), &nodes)
    memset(fields, 0, sizeof(fields))
    add_links(field, node, True, &nodes, fields)
    if node > 1:
        add_interpolant(field, node // 2, &nodes, fields)
    for f in range(field.law.fields):
        memcpy(distant_of(field, node) + f * NODES, fields + f * PANEL, NODES * sizeof(double))
    return SUCCESS


cdef int prepare_field(Team *team, Arena *arena, Field *field, Law law, const Tree *tree,
                       const double *charge, Py_ssize_t stride) noexcept nogil:
    field[0] = Field(law=law, tree=tree, charge=charge, stride=stride, proxies=NULL, distant=NULL)
    if tree.links == NULL:
        return SUCCESS
    field.proxies = take_doubles(arena, 2 * tree.leaves * law.charge_sets * NODES)
    field.distant = take_doubles(arena, 2 * tree.leaves * law.fields * NODES)
    if arena.failed:
        return OUT_OF_MEMORY
    cdef Level level = Level(field, tree.leaves)
    while level.first_node > 1:  # The root is near to everything, and needs no proxies.
        parallel_for(team, gather_proxies, &level, level.first_node,
                     level.first_node * NODE_NANOSECONDS)
        level.first_node //= 2
    while level.first_node <= tree.leaves:
        parallel_for(team, gather_distant, &level, level.first_node,
                     level.first_node * NODE_NANOSECONDS)
        level.first_node *= 2
    return team_status(team)


cdef void evaluate(const Field *field, Py_ssize_t leaf, const Targets *targets,
                   double *fields) noexcept nogil:
    cdef const Tree *tree = field.tree
    cdef Py_ssize_t f
    for f in range(SECULAR_FIELDS):  # The kernels work on whole vectors, of up to 8 lanes.
        memset(fields + f * PANEL, 0, (targets.count + 7) // 8 * 8 * sizeof(double))
    if tree.links == NULL or leaf == tree.leaves:
        field.law.near(field, 0, tree.poles, targets, fields)
    else:
        add_interpolant(field, tree.leaves + leaf, targets, fields)
        add_links(field, tree.leaves + leaf, False, targets, fields)
