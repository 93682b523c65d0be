# distutils: sources = eigkit/_cython/secular/cauchy_kernel.c
"""The secular equation 1/rho + sum z^2 / (pole - x) = 0, a panel of roots at a time.

A panel is the roots in one leaf of the tree. The last root, which lies in no leaf, is a panel of
its own.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, sqrt

from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from .boxtree cimport leaf_start
from .cauchy_kernel cimport (
    FIRST_ROW, LAST_ROW, MAGNITUDE, PANEL, ROW_FIELDS, SECULAR_FIELDS, SKEW, SLOPE, SQUARED_NORM,
    VALUE, Targets, cauchy_kernels, cauchy_table,
)
from .multipole cimport Field, evaluate, point_law, prepare_field
from .rootfinder cimport Search, advance, guess_from_midpoint, new_search

cdef const cauchy_table *kernels = cauchy_kernels(kernel_set())

cdef struct Stage:
    Secular *problem
    Field field
    double *first
    double *last

# The roots of a panel that are still moving.
cdef struct Panel:
    Py_ssize_t leaf
    Targets targets
    Py_ssize_t root[PANEL]
    Search search[PANEL]
    double fields[SECULAR_FIELDS * PANEL]


cdef inline (Py_ssize_t, Py_ssize_t) roots_of(const Tree *tree, Py_ssize_t leaf) noexcept nogil:
    if leaf == tree.leaves:
        return tree.poles - 1, tree.poles
    return leaf_start(tree, leaf), min(leaf_start(tree, leaf + 1), tree.poles - 1)


cdef void start_inner_roots(const Stage *stage, Panel *panel) noexcept nogil:
    """The sign at the middle of each interval tells which pole is the nearer."""
    cdef const double *pole = stage.problem.pole
    cdef const double *weight = stage.field.charge
    cdef Py_ssize_t i, j, right
    cdef double f, half, constant = 1 / stage.problem.rho
    for i in range(panel.targets.count):
        j = panel.root[i]
        panel.targets.origin[i] = pole[j]
        panel.targets.offset[i] = (pole[j + 1] - pole[j]) / 2
    evaluate(&stage.field, panel.leaf, &panel.targets, panel.fields)
    for i in range(panel.targets.count):
        j, half = panel.root[i], panel.targets.offset[i]
        f = constant + panel.fields[VALUE * PANEL + i]
        right = f < 0
        panel.targets.origin[i] = pole[j + right]
        panel.search[i] = new_search(1 - 2 * right, half, 2 * half, weight[j + right])
        guess_from_midpoint(&panel.search[i], f, weight[j + 1 - right])


cdef void start_last_root(const Stage *stage, Panel *panel) noexcept nogil:
    cdef Py_ssize_t j, last = stage.problem.count - 1
    cdef double total = 0
    for j in range(last + 1):
        total += stage.field.charge[j]
    # The root is at most rho |z|^2 beyond the last pole; the factor covers rounding.
    panel.search[0] = new_search(1, 1.0001 * stage.problem.rho * total, INFINITY,
                                 stage.field.charge[last])
    panel.targets.origin[0] = stage.problem.pole[last]


cdef void step_roots(const Stage *stage, Panel *panel) noexcept nogil:
    """Advance every search once. Roots that are found are stored and leave the panel."""
    cdef Py_ssize_t i, kept = 0
    cdef double slope, skew, constant = 1 / stage.problem.rho
    cdef Search *search
    cdef bint found[PANEL]
    for i in range(panel.targets.count):
        panel.targets.offset[i] = panel.search[i].side * panel.search[i].size
    evaluate(&stage.field, panel.leaf, &panel.targets, panel.fields)
    for i in range(panel.targets.count):
        search = &panel.search[i]
        slope = search.size / 2 * panel.fields[SLOPE * PANEL + i]
        skew = search.size / 2 * search.side * panel.fields[SKEW * PANEL + i]
        found[i] = advance(search, constant + panel.fields[VALUE * PANEL + i],
                           DBL_EPSILON * panel.fields[MAGNITUDE * PANEL + i],
                           max(slope - skew, search.weight / search.size), max(slope + skew, 0))
    for i in range(panel.targets.count):
        stage.problem.origin[panel.root[i]] = panel.targets.origin[i]
        stage.problem.offset[panel.root[i]] = panel.search[i].side * panel.search[i].size
        panel.root[kept], panel.search[kept] = panel.root[i], panel.search[i]
        panel.targets.origin[kept] = panel.targets.origin[i]
        kept += not found[i]
    panel.targets.count = kept


cdef int solve_panel(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef const Stage *stage = <Stage *>context
    cdef Panel panel
    cdef Py_ssize_t j, start, stop
    start, stop = roots_of(stage.field.tree, leaf)
    panel.leaf, panel.targets.count = leaf, stop - start
    for j in range(start, stop):
        panel.root[j - start] = j
    if leaf == stage.field.tree.leaves:
        start_last_root(stage, &panel)
    else:
        start_inner_roots(stage, &panel)
    while panel.targets.count:  # every search ends: see rootfinder.pxd
        step_roots(stage, &panel)
    return SUCCESS


cdef int find_roots(Team *team, Secular *problem, const Tree *tree) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Stage stage
    cdef Py_ssize_t j
    cdef double *weight = problem.scale  # not yet in use
    for j in range(problem.count):
        weight[j] = problem.z[j] * problem.z[j]
    stage.problem = problem
    cdef int status = (
        prepare_field(team, &arena, &stage.field, point_law(kernels.secular, 1, SECULAR_FIELDS),
                      tree, weight, 0)
        or parallel_for(team, solve_panel, &stage, tree.leaves + 1, 5 * pass_nanoseconds(tree))
    )
    release(&arena)
    return status


cdef int transform_panel(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef const Stage *stage = <Stage *>context
    cdef Secular *problem = stage.problem
    cdef double fields[SECULAR_FIELDS * PANEL]
    cdef Targets roots
    cdef Py_ssize_t j, start, stop
    start, stop = roots_of(stage.field.tree, leaf)
    roots.count = stop - start
    for j in range(start, stop):
        roots.origin[j - start], roots.offset[j - start] = problem.origin[j], problem.offset[j]
    evaluate(&stage.field, leaf, &roots, fields)
    for j in range(start, stop):
        problem.scale[j] = 1 / sqrt(fields[SQUARED_NORM * PANEL + j - start])
        stage.first[j] = problem.scale[j] * fields[FIRST_ROW * PANEL + j - start]
        stage.last[j] = problem.scale[j] * fields[LAST_ROW * PANEL + j - start]
    return SUCCESS


cdef int transform_rows(Team *team, Secular *problem, const Tree *tree, double *first,
                        double *last) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Stage stage
    cdef Py_ssize_t j, count = problem.count
    cdef double *charge = take_doubles(&arena, ROW_FIELDS * count)
    if charge == NULL:
        return OUT_OF_MEMORY
    for j in range(count):
        charge[FIRST_ROW * count + j] = problem.z[j] * first[j]
        charge[LAST_ROW * count + j] = problem.z[j] * last[j]
        charge[SQUARED_NORM * count + j] = problem.z[j] * problem.z[j]
    stage.problem, stage.first, stage.last = problem, first, last
    cdef int status = (
        prepare_field(team, &arena, &stage.field, point_law(kernels.rows, ROW_FIELDS, ROW_FIELDS),
                      tree, charge, count)
        or parallel_for(team, transform_panel, &stage, tree.leaves + 1, pass_nanoseconds(tree))
    )
    release(&arena)
    return status
