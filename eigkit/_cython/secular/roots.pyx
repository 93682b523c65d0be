# distutils: sources = eigkit/_cython/secular/cauchy_kernel.c
"""The secular equation 1/rho + sum z^2 / (pole - x) = 0, a panel of roots at a time.

A panel is the roots in one leaf of the tree. The last root lies in no box, so it is a panel of
its own unless the sums are direct.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from ..numbers.slices cimport Slice, length_of
from ..runtime.arena cimport Arena, new_arena, release, take_doubles
from ..runtime.kernel_set cimport kernel_set
from ..runtime.threads cimport OUT_OF_MEMORY, SUCCESS, parallel_for
from ..runtime.trace cimport report_method
from .boxtree cimport leaf_start
from .cauchy_kernel cimport (
    FIRST_ROW, LAST_ROW, MAGNITUDE, PANEL, ROW_FIELDS, SECULAR_FIELDS, SLOPE, SQUARED_NORM, VALUE,
    Searches, Targets, cauchy_kernels, cauchy_table,
)
from .multipole cimport Field, evaluate, point_law, prepare_field

cdef const cauchy_table *kernels = cauchy_kernels(kernel_set())

cdef extern from *:
    const double LEAST_OFFSET "0x1p-320"  # Its cube does not underflow.

cdef enum:
    NEIGHBOURS = 20  # So many terms on either side of a root may cancel in the kernel's MAGNITUDE.

# This generously bounds the error of a sum, in eps times the magnitudes of its terms.
cdef double SUM_ERROR = 8

cdef struct Stage:
    Secular *problem
    Field field
    double *first
    double *last
    double constant, linear  # These are the terms of the equation that have no pole.
    double *error  # This is NULL unless bounds are wanted.

# A panel holds those of its roots that have not yet converged.
cdef struct Panel:
    Py_ssize_t leaf
    Searches searches
    Py_ssize_t root[PANEL]
    double fields[SECULAR_FIELDS * PANEL]


cdef inline Py_ssize_t panel_count(const Tree *tree) noexcept nogil:
    return tree.leaves + (tree.links != NULL)


cdef inline Slice roots_of(const Tree *tree, Py_ssize_t leaf) noexcept nogil:
    cdef Py_ssize_t in_leaves = tree.poles - (tree.links != NULL)
    if leaf == tree.leaves:
        return Slice(in_leaves, tree.poles)
    return Slice(leaf_start(tree, leaf), min(leaf_start(tree, leaf + 1), in_leaves))


cdef double bound_on_last_root(const Stage *stage) noexcept nogil:
    """The last root is at most rho |z|^2 beyond the last pole. The factor covers rounding."""
    cdef Py_ssize_t j
    cdef double total = 0
    for j in range(stage.problem.count):
        total += stage.field.charge[j]
    return 1.0001 * stage.problem.rho * total


cdef void start_roots(const Stage *stage, Panel *panel, Py_ssize_t start) noexcept nogil:
    """The sign at the middle of each interval tells which pole is the nearer."""
    cdef const double *pole = stage.problem.pole
    cdef Searches *searches = &panel.searches
    cdef Targets *targets = &searches.targets
    cdef Py_ssize_t i, j, right, last = stage.problem.count - 1
    cdef double lead
    for i in range(targets.count):
        j = panel.root[i] = start + i
        targets.origin[i], searches.low[i] = pole[j], LEAST_OFFSET
        targets.offset[i] = (pole[j + 1] - pole[j]) / 2 if j < last else bound_on_last_root(stage)
    evaluate(&stage.field, panel.leaf, targets, panel.fields)
    for i in range(targets.count):
        j = start + i
        lead = (stage.constant + stage.linear * pole[j]) + stage.linear * targets.offset[i]
        right = (lead + panel.fields[VALUE * PANEL + i] < 0) & (j < last)
        targets.origin[i], searches.weight[i] = pole[j + right], stage.field.charge[j + right]
        searches.high[i] = targets.offset[i]
        targets.offset[i] *= 1 - 2 * right
    searches.steps = 0


cdef double error_bound(const Stage *stage, const Panel *panel, Py_ssize_t i) noexcept nogil:
    cdef double origin = panel.searches.targets.origin[i], offset = panel.searches.targets.offset[i]
    cdef double magnitude = (fabs(stage.constant + stage.linear * origin)
                             + stage.linear * fabs(offset) + panel.fields[MAGNITUDE * PANEL + i])
    cdef double near = 0
    cdef Py_ssize_t k, j = panel.root[i]
    for k in range(max(j - NEIGHBOURS, 0), min(j + NEIGHBOURS + 1, stage.problem.count)):
        near += stage.field.charge[k] / fabs((stage.problem.pole[k] - origin) - offset)
    return (SUM_ERROR * DBL_EPSILON * (magnitude + near / 2)
            / (stage.linear + panel.fields[SLOPE * PANEL + i]))


cdef void step_roots(const Stage *stage, Panel *panel) noexcept nogil:
    """Advance every search once. Roots that are found are stored and leave the panel."""
    cdef Searches *searches = &panel.searches
    cdef Targets *targets = &searches.targets
    cdef Py_ssize_t i, kept = 0
    cdef double moving[PANEL]
    kernels.advance(searches, panel.fields, stage.constant, stage.linear, moving)
    if stage.error != NULL:
        for i in range(targets.count):
            if not moving[i]:
                stage.error[panel.root[i]] = error_bound(stage, panel, i)
    while kept < targets.count and moving[kept]:
        kept += 1
    for i in range(kept, targets.count):
        stage.problem.origin[panel.root[i]] = targets.origin[kept] = targets.origin[i]
        stage.problem.offset[panel.root[i]] = targets.offset[kept] = targets.offset[i]
        panel.root[kept], searches.weight[kept] = panel.root[i], searches.weight[i]
        searches.low[kept], searches.high[kept] = searches.low[i], searches.high[i]
        kept += moving[i] > 0
    targets.count = kept


cdef int solve_panel(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef const Stage *stage = <Stage *>context
    cdef Panel panel
    cdef Slice roots = roots_of(stage.field.tree, leaf)
    if stage.error != NULL:
        roots.stop = min(roots.stop, stage.problem.count - 1)
    panel.leaf, panel.searches.targets.count = leaf, length_of(roots)
    start_roots(stage, &panel, roots.first)
    step_roots(stage, &panel)
    while panel.searches.targets.count:  # Every search ends, as rootfinder.h explains.
        evaluate(&stage.field, leaf, &panel.searches.targets, panel.fields)
        step_roots(stage, &panel)
    return SUCCESS


cdef int solve_panels(Team *team, Secular *problem, const Tree *tree, double constant,
                      double linear, double *error) noexcept nogil:
    """The weights are in problem.scale."""
    cdef Arena arena = new_arena()
    cdef Stage stage
    if tree.links == NULL:
        report_method(team, "secular equation by direct sums", problem.count, "roots", 0)
    else:
        report_method(team, "secular equation by fast multipole sums", problem.count, "roots", 0)
    stage.problem, stage.constant, stage.linear, stage.error = problem, constant, linear, error
    cdef int status = (
        prepare_field(team, &arena, &stage.field, point_law(kernels.secular, 1, SECULAR_FIELDS),
                      tree, problem.scale, 0)
        or parallel_for(team, solve_panel, &stage, panel_count(tree), 3.5 * pass_nanoseconds(tree))
    )
    release(&arena)
    return status


cdef int find_roots(Team *team, Secular *problem, const Tree *tree) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(problem.count):
        problem.scale[j] = problem.z[j] * problem.z[j]
    return solve_panels(team, problem, tree, 1 / problem.rho, 0, NULL)


cdef int estimate_inner_roots(Team *team, Secular *problem, const Tree *tree, double constant,
                              double linear, double *error) noexcept nogil:
    return solve_panels(team, problem, tree, constant, linear, error)


cdef int transform_panel(void *context, Py_ssize_t leaf, int _worker) noexcept nogil:
    cdef const Stage *stage = <Stage *>context
    cdef Secular *problem = stage.problem
    cdef double fields[SECULAR_FIELDS * PANEL]
    cdef Targets roots
    cdef Slice indices = roots_of(stage.field.tree, leaf)
    cdef Py_ssize_t j, start = indices.first, stop = indices.stop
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
        or parallel_for(team, transform_panel, &stage, panel_count(tree), pass_nanoseconds(tree))
    )
    release(&arena)
    return status
