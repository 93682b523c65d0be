# Sums over all poles at points between them: directly for few poles, and for many by the fast
# multipole method. Callers cannot tell which.

from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from .boxtree cimport Tree
from .cauchy_kernel cimport FieldKernel, Targets
from .chebyshev cimport Box

# A law tells which fields a kind of source makes, as Coulomb's does for point charges. `start` and
# `stop` are the indices of a range of its poles.
cdef struct Law:
    int charge_sets, fields
    # This gives the fields of point charges, and so of proxies.
    FieldKernel kernel
    # Add the exact fields of the sources, at targets that may lie among them.
    void (*near)(const Field *, Py_ssize_t start, Py_ssize_t stop, const Targets *,
                 double *fields) noexcept nogil
    # Do the same at distant targets. Only these fields are ever interpolated.
    void (*far)(const Field *, Py_ssize_t start, Py_ssize_t stop, const Targets *,
                double *fields) noexcept nogil
    # Add the equivalent charges at the nodes of the sources' box, NODES for each set.
    void (*compress)(const Field *, Py_ssize_t start, Py_ssize_t stop, Box,
                     double *proxies) noexcept nogil

cdef struct Field:
    Law law
    const Tree *tree
    const double *charge  # Set s of pole j is charge[s * stride + j].
    Py_ssize_t stride
    double *proxies  # Each node has its equivalent charges here.
    double *distant  # Each node has the fields of its smooth links here, at its Chebyshev points.


# Give the law of plain point charges.
cdef Law point_law(FieldKernel kernel, int charge_sets, int fields) noexcept nogil

# Fill `field`, in time proportional to the number of poles, and give a status.
cdef int prepare_field(Team *team, Arena *arena, Field *field, Law law, const Tree *tree,
                       const double *charge, Py_ssize_t stride) noexcept nogil

# Set fields[f * PANEL + i], for f < SECULAR_FIELDS, at targets in the box of one leaf. The leaf
# numbered tree.leaves stands for targets anywhere.
cdef void evaluate(const Field *field, Py_ssize_t leaf, const Targets *targets,
                   double *fields) noexcept nogil
