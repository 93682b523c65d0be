# Split a graded or nearly diagonal bidiagonal, given as its Golub-Kahan matrix, by dqds. Each step
# changes a singular value by at most 2^-70 of itself, or by 2^-480 of the norm.

from ..numbers.tridiagonal cimport Tridiagonal
from ..runtime.arena cimport Arena
from ..runtime.threads cimport Team
from ..symmetric.splitting cimport Blocks

# The singular values that are found fill the end of values[0:golub_kahan.n / 2], in no order. The
# others are those of the smaller Golub-Kahan matrices in `remaining`.
cdef int decouple(Team *team, Arena *arena, const Tridiagonal *golub_kahan, Blocks *remaining,
                  double *values) noexcept nogil
