"""eigkit's solvers as operations of JAX, with derivatives that are right at ties."""

from collections.abc import Callable
from typing import Any, NamedTuple

try:
    import jax
except ImportError as error:
    raise ImportError(
        "eigkit.jax needs JAX, which is the extra eigkit[jax]: "
        'run pip install ".[jax]" in the repository'
    ) from error

from ._autodiff import matrix_functions, problems
from ._autodiff.eigenpairs import Eigenpairs, Eigenvalues, gauss_rule
from ._autodiff.in_jax import JAX, derivative

__all__ = ["eigh", "eigh_tridiagonal", "eigvalsh", "funm", "gauss_quadrature"]


class EighResult(NamedTuple):
    eigenvalues: jax.Array
    eigenvectors: jax.Array


def _as_inexact(x: Any) -> jax.Array:
    array = x if isinstance(x, jax.Array) else jax.numpy.asarray(x)
    return array.astype(float) if array.dtype.kind in "biu" else array


def _as_matrices(a: Any) -> jax.Array:
    array = _as_inexact(a)
    problems.check_precision(JAX, "a", array, real=False)
    return array


# A call outside `jit` would otherwise compile its callback anew each time.
_apply = jax.jit(JAX.apply, static_argnums=0)
_gauss_rule = jax.jit(gauss_rule, static_argnums=0)
_assemble = jax.jit(matrix_functions.assemble, static_argnums=0)


def eigh(a: Any, UPLO: str = "L", *, subset_by_index: tuple[int, int] | None = None) -> EighResult:
    """Eigenvalues and eigenvectors of symmetric or Hermitian matrices.

    Parameters
    ----------
    a : jax.Array, shape (..., n, n)
        The matrices. Derivatives are taken along Hermitian matrices, so gradients are Hermitian.
    UPLO : {'L', 'U'}
        Whether the lower or the upper triangle is read.
    subset_by_index : (first, last), optional
        Select the pairs with these indices, from 0 and including both ends. Their derivatives
        exist whatever ties lie among the other eigenvalues.

    Returns
    -------
    eigenvalues : jax.Array, shape (..., m)
        In ascending order.
    eigenvectors : jax.Array, shape (..., n, m)
        The unit eigenvectors as columns, with the signs of `eigkit.eigh`. The derivative of a
        vector whose eigenvalue is repeated is NaN.

    Examples
    --------
    >>> import jax, jax.numpy as jnp, eigkit.jax
    >>> w, v = eigkit.jax.eigh(jnp.array([[2.0, 1.0], [1.0, 2.0]]))
    >>> w.tolist()
    [1.0, 3.0]
    """
    a = _as_matrices(a)
    return EighResult(
        *_apply(Eigenpairs(problems.dense_problem(a.shape, UPLO, subset_by_index)), a)
    )


def eigvalsh(a: Any, UPLO: str = "L") -> jax.Array:
    """Eigenvalues of symmetric or Hermitian matrices, with the arguments of `eigh`.

    At a tie, the first derivative is right for any function that treats the tied eigenvalues
    alike. The second is NaN there; the trace of `funm` has both.

    Examples
    --------
    >>> import jax, jax.numpy as jnp, eigkit.jax
    >>> jax.grad(lambda a: (eigkit.jax.eigvalsh(a) ** 2).sum())(jnp.eye(2)).tolist()
    [[2.0, 0.0], [0.0, 2.0]]
    """
    a = _as_matrices(a)
    w: jax.Array = _apply(Eigenvalues(problems.dense_problem(a.shape, UPLO)), a)[0]
    return w


def eigh_tridiagonal(
    d: Any,
    e: Any,
    *,
    eigvals_only: bool = False,
    select: str = "a",
    select_range: tuple[int, int] | None = None,
) -> Any:
    """Eigenvalues and eigenvectors of real symmetric tridiagonal matrices.

    On the processor, each pair and its derivatives take O(n) time and memory.

    Parameters
    ----------
    d : jax.Array, shape (..., n)
        The diagonal. Leading dimensions broadcast with those of `e`.
    e : jax.Array, shape (..., n - 1)
        The off-diagonal.
    eigvals_only : bool
        Return the eigenvalues alone.
    select : {'a', 'i'}
        All eigenvalues, or those with the indices in `select_range`.
    select_range : (first, last), optional
        The indices, from 0 and including both ends.

    Returns
    -------
    w : jax.Array, shape (..., m)
        The eigenvalues, ascending.
    v : jax.Array, shape (..., n, m)
        The unit eigenvectors as columns, unless `eigvals_only`.

    Examples
    --------
    >>> import jax, jax.numpy as jnp, eigkit.jax
    >>> eigkit.jax.eigh_tridiagonal(jnp.zeros(2), jnp.ones(1), eigvals_only=True).tolist()
    [-1.0, 1.0]
    """
    d, e = problems.tridiagonal_matrix(JAX, _as_inexact(d), _as_inexact(e))
    problem = problems.tridiagonal_problem(d.shape[-1], select, select_range)
    if eigvals_only:
        return _apply(Eigenvalues(problem), d, e)[0]
    return EighResult(*_apply(Eigenpairs(problem), d, e))


def gauss_quadrature(d: Any, e: Any, mass: Any = 1.0) -> tuple[jax.Array, jax.Array]:
    """The nodes and weights of the Gauss rule of a Jacobi matrix, as in `eigkit.gauss_quadrature`.

    `d` and `e` are as in `eigh_tridiagonal`, and `mass` is the integral of the weight function.
    All three can be differentiated, which takes O(n^2) time and memory.

    Examples
    --------
    >>> import jax, jax.numpy as jnp, eigkit.jax
    >>> nodes, weights = eigkit.jax.gauss_quadrature(jnp.zeros(2), jnp.ones(1), mass=2.0)
    >>> nodes.tolist(), [round(x, 6) for x in weights.tolist()]
    ([-1.0, 1.0], [1.0, 1.0])
    """
    matrix, mass = (
        problems.tridiagonal_matrix(JAX, _as_inexact(d), _as_inexact(e)),
        _as_inexact(mass),
    )
    problems.check_precision(JAX, "mass", mass, real=True)
    nodes, weights = _gauss_rule(JAX, matrix, mass)
    return nodes, weights


def funm(a: Any, f: Callable[[jax.Array], jax.Array]) -> jax.Array:
    """The function V f(Λ) Vᴴ of symmetric or Hermitian matrices V Λ Vᴴ.

    Its first and second derivatives are right at repeated eigenvalues and near them. The second
    takes O(n^3) memory, and a third raises NotImplementedError.

    Parameters
    ----------
    a : jax.Array, shape (..., n, n)
        The matrices, of which the lower triangles are read.
    f : callable
        An elementwise function that JAX can differentiate three times. It may have complex
        values, and the parameters that it closes over can be differentiated too.

    Returns
    -------
    jax.Array, shape (..., n, n)

    Examples
    --------
    >>> import jax, jax.numpy as jnp, eigkit.jax
    >>> jax.grad(lambda a: eigkit.jax.funm(a, jnp.log)[0, 1])(jnp.eye(2)).tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    a = _as_matrices(a)
    w, v = eigh(JAX.constant(a))
    jet = matrix_functions.sample(f, w, derivative if isinstance(a, jax.core.Tracer) else None)
    result: jax.Array = _assemble(JAX, a, w, v, jet)
    return result
