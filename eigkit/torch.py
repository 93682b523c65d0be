"""eigkit's solvers as operations of PyTorch, with derivatives that are right at ties."""

from collections.abc import Callable
from typing import Any, NamedTuple

try:
    import torch
except ImportError as error:
    raise ImportError(
        "eigkit.torch needs PyTorch, which is the extra eigkit[torch]: "
        'run pip install ".[torch]" in the repository'
    ) from error

from ._autodiff import matrix_functions, problems
from ._autodiff.eigenpairs import Eigenpairs, Eigenvalues, gauss_rule
from ._autodiff.in_torch import TORCH, derivative, is_transformed

__all__ = ["eigh", "eigh_tridiagonal", "eigvalsh", "funm", "gauss_quadrature"]


class EighResult(NamedTuple):
    eigenvalues: torch.Tensor
    eigenvectors: torch.Tensor


def _check_tensor(name: str, x: object) -> None:
    if not isinstance(x, torch.Tensor):
        raise TypeError(f"{name} must be a tensor, but its type is {type(x).__name__}")


def _solve(problem: problems.Problem, vectors: bool, *matrix: torch.Tensor) -> Any:
    # A backward pass will need the vectors, and one solve is cheaper than two.
    if vectors or (torch.is_grad_enabled() and any(x.requires_grad for x in matrix)):
        return tuple(TORCH.apply(Eigenpairs(problem), *matrix))[: 1 + vectors]
    return tuple(TORCH.apply(Eigenvalues(problem), *matrix))


# Dynamo refuses an `autograd.Function` that has a forward rule. It takes these four functions
# whole, and the compiler's next stage traces through them.
@torch.compiler.allow_in_graph
def _dense(a: torch.Tensor, uplo: str, subset_by_index: Any, vectors: bool) -> Any:
    _check_tensor("a", a)
    problems.check_precision(TORCH, "a", a, real=False)
    return _solve(problems.dense_problem(a.shape, uplo, subset_by_index), vectors, a)


@torch.compiler.allow_in_graph
def _tridiagonal(d: torch.Tensor, e: torch.Tensor, select: str, ends: Any, vectors: bool) -> Any:
    _check_tensor("d", d)
    _check_tensor("e", e)
    d, e = problems.tridiagonal_matrix(TORCH, d, e)
    return _solve(problems.tridiagonal_problem(d.shape[-1], select, ends), vectors, d, e)


@torch.compiler.allow_in_graph
def _gauss_rule(d: torch.Tensor, e: torch.Tensor, mass: Any) -> Any:
    _check_tensor("d", d)
    _check_tensor("e", e)
    d, e = problems.tridiagonal_matrix(TORCH, d, e)
    if not isinstance(mass, torch.Tensor):
        mass = torch.tensor(mass, dtype=d.dtype, device=d.device)
    if mass.is_complex():
        raise TypeError(f"mass must be real, but its dtype is {mass.dtype}")
    return gauss_rule(TORCH, (d, e), mass)


@torch.compiler.allow_in_graph
def _assemble(a: torch.Tensor, w: torch.Tensor, v: torch.Tensor, *jet: torch.Tensor) -> Any:
    return matrix_functions.assemble(TORCH, a, w, v, jet)


def eigh(
    a: torch.Tensor, UPLO: str = "L", *, subset_by_index: tuple[int, int] | None = None
) -> EighResult:
    """Eigenvalues and eigenvectors of symmetric or Hermitian matrices.

    Parameters
    ----------
    a : torch.Tensor, shape (..., n, n)
        The matrices. Derivatives are taken along Hermitian matrices, so gradients are Hermitian.
    UPLO : {'L', 'U'}
        Whether the lower or the upper triangle is read.
    subset_by_index : (first, last), optional
        Select the pairs with these indices, from 0 and including both ends. Their derivatives
        exist whatever ties lie among the other eigenvalues.

    Returns
    -------
    eigenvalues : torch.Tensor, shape (..., m)
        In ascending order.
    eigenvectors : torch.Tensor, shape (..., n, m)
        The unit eigenvectors as columns, with the signs of `eigkit.eigh`. The derivative of a
        vector whose eigenvalue is repeated is NaN.

    Examples
    --------
    >>> import torch, eigkit.torch
    >>> w, v = eigkit.torch.eigh(torch.tensor([[2.0, 1.0], [1.0, 2.0]]))
    >>> w.tolist()
    [1.0, 3.0]
    """
    return EighResult(*_dense(a, UPLO, subset_by_index, True))


def eigvalsh(a: torch.Tensor, UPLO: str = "L") -> torch.Tensor:
    """Eigenvalues of symmetric or Hermitian matrices, with the arguments of `eigh`.

    At a tie, the first derivative is right for any function that treats the tied eigenvalues
    alike. The second is NaN there; the trace of `funm` has both.

    Examples
    --------
    >>> import torch, eigkit.torch
    >>> torch.func.grad(lambda a: (eigkit.torch.eigvalsh(a) ** 2).sum())(torch.eye(2)).tolist()
    [[2.0, 0.0], [0.0, 2.0]]
    """
    return _dense(a, UPLO, None, False)[0]


def eigh_tridiagonal(
    d: torch.Tensor,
    e: torch.Tensor,
    *,
    eigvals_only: bool = False,
    select: str = "a",
    select_range: tuple[int, int] | None = None,
) -> Any:
    """Eigenvalues and eigenvectors of real symmetric tridiagonal matrices.

    On the processor, each pair and its derivatives take O(n) time and memory.

    Parameters
    ----------
    d : torch.Tensor, shape (..., n)
        The diagonal. Leading dimensions broadcast with those of `e`.
    e : torch.Tensor, shape (..., n - 1)
        The off-diagonal.
    eigvals_only : bool
        Return the eigenvalues alone.
    select : {'a', 'i'}
        All eigenvalues, or those with the indices in `select_range`.
    select_range : (first, last), optional
        The indices, from 0 and including both ends.

    Returns
    -------
    w : torch.Tensor, shape (..., m)
        The eigenvalues, ascending.
    v : torch.Tensor, shape (..., n, m)
        The unit eigenvectors as columns, unless `eigvals_only`.

    Examples
    --------
    >>> import torch, eigkit.torch
    >>> eigkit.torch.eigh_tridiagonal(torch.zeros(2), torch.ones(1), eigvals_only=True).tolist()
    [-1.0, 1.0]
    """
    results = _tridiagonal(d, e, select, select_range, not eigvals_only)
    return results[0] if eigvals_only else EighResult(*results)


def gauss_quadrature(
    d: torch.Tensor, e: torch.Tensor, mass: Any = 1.0
) -> tuple[torch.Tensor, torch.Tensor]:
    """The nodes and weights of the Gauss rule of a Jacobi matrix, as in `eigkit.gauss_quadrature`.

    `d` and `e` are as in `eigh_tridiagonal`, and `mass` is the integral of the weight function.
    All three can be differentiated, which takes O(n^2) time and memory.

    Examples
    --------
    >>> import torch, eigkit.torch
    >>> nodes, weights = eigkit.torch.gauss_quadrature(torch.zeros(2), torch.ones(1), mass=2.0)
    >>> nodes.tolist(), [round(x, 6) for x in weights.tolist()]
    ([-1.0, 1.0], [1.0, 1.0])
    """
    nodes, weights = _gauss_rule(d, e, mass)
    return nodes, weights


def funm(a: torch.Tensor, f: Callable[[torch.Tensor], torch.Tensor]) -> torch.Tensor:
    """The function V f(Λ) Vᴴ of symmetric or Hermitian matrices V Λ Vᴴ.

    Its first and second derivatives are right at repeated eigenvalues and near them. The second
    takes O(n^3) memory, and a third raises NotImplementedError.

    Parameters
    ----------
    a : torch.Tensor, shape (..., n, n)
        The matrices, of which the lower triangles are read.
    f : callable
        An elementwise function that PyTorch can differentiate three times. It may have complex
        values, and the parameters that it closes over can be differentiated too.

    Returns
    -------
    torch.Tensor, shape (..., n, n)

    Examples
    --------
    >>> import torch, eigkit.torch
    >>> torch.func.grad(lambda a: eigkit.torch.funm(a, torch.log)[0, 1])(torch.eye(2)).tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    _check_tensor("a", a)
    w, v = eigh(a.detach())
    may_vary = torch.compiler.is_compiling() or is_transformed(a)
    return _assemble(a, w, v, *matrix_functions.sample(f, w, derivative if may_vary else None))
