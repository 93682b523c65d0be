# Sums over all poles at points between them: directly for few poles, and for many by the fast
# multipole method. Callers cannot tell which.

from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .boxtree cimport Tree
from .cauchy_kernel cimport FieldKernel, Sources, Targets
from .chebyshev cimport Box

# What a kind of source does. `start` and `stop` are the indices of a range of its poles.
cdef struct Law:
    int charge_sets, fields
    # The fields of point charges, and so of proxies.
    FieldKernel kernel
    # Add the exact fields of the sources, at targets that may lie among them.
    void (*near)(const Field *, Py_ssize_t start, Py_ssize_t stop, const Targets *,
                 double *fields) noexcept nogil
    # The same at distant targets. Only these fields are ever interpolated.
    void (*far)(const Field *, Py_ssize_t start, Py_ssize_t stop, const Targets *,
                double *fields) noexcept nogil
    # Add the equivalent charges at the nodes of the sources' box, NODES for each set.
    void (*compress)(const Field *, Py_ssize_t start, Py_ssize_t stop, Box,
                     double *proxies) noexcept nogil

cdef struct Field:
    Law law
    const Tree *tree
    const double *charge  # set s of pole j is charge[s * stride + j]
    Py_ssize_t stride
    double *proxies       # for each node, its equivalent charges
    double *distant       # for each node, the fields of its smooth links at its Chebyshev nodes


# The law of plain point charges.
cdef Law point_law(FieldKernel kernel, int charge_sets, int fields) noexcept nogil

# Fill `field`, in time proportional to the number of poles, and give a status.
cdef int prepare_field(Team *team, Arena *arena, Field *field, Law law, const Tree *tree,
                       const double *charge, Py_ssize_t stride) noexcept nogil

# Set fields[f * PANEL + i], for f < SECULAR_FIELDS, at targets in the box of one leaf. The leaf
# numbered tree.leaves stands for targets anywhere.
cdef void evaluate(const Field *field, Py_ssize_t leaf, const Targets *targets,
                   double *fields) noexcept nogil
