"""eigkit against LAPACK on the user's own matrix."""

import numbers
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from ..._arrays import as_numbers
from ..._config import get_workers, set_workers
from ..._dense import is_sparse
from ..._version import __version__
from . import race
from .errors import Budget, Errors
from .figures import Row
from .problem import Problem
from .report import Report
from .structures import STRUCTURES

__all__ = ["STRUCTURES", "Report", "compare"]

_ARRAY_NAMES = {"d", "e", "dl", "du", "a"}
_NOTHING_RAN = "No solver finished. Ask for fewer eigenvalues or no vectors, or allow more time."


def compare(
    *arrays: ArrayLike,
    structure: str | None = None,
    eigvals_only: bool = False,
    select: str | int = "a",
    select_range: ArrayLike | None = None,
    time_limit: float = 30.0,
    samples: int | None = None,
    progress: Callable[[str], None] | None = None,
    **arguments: Any,
) -> Report:
    """Run eigkit and each of SciPy's solvers on one matrix, and report their time and accuracy.

    The matrix is given as to its eigkit solver, by position or by name::

        compare(d, e)                               # symmetric tridiagonal
        compare(d, e, structure="periodic")         # e has n entries
        compare(d, z, rho, structure="rank-one")    # diag(d) + rho z z^H
        compare(d, z, alpha, structure="arrowhead")
        compare(d, e, structure="bidiagonal")       # singular values and vectors
        compare(dl, d, du)                          # nonsymmetric tridiagonal
        compare(a)                                  # dense, sparse, or a stack (..., n, n)

    Parameters
    ----------
    *arrays : array_like
        The matrix. Only the last form takes a batch.
    structure : str, optional
        One of those above, or 'tridiagonal', 'nonsymmetric', 'dense', 'stack' or '3x3'. By default
        it follows from the names ``z``, ``rho`` and ``alpha``, or else from the arrays.
    eigvals_only : bool, optional
        Compute no vectors.
    select, select_range : optional
        Which eigenvalues to compute, as in `scipy.linalg.eigh_tridiagonal`. Every Hermitian
        structure takes them, but for stacks.
    time_limit : float, optional
        A solver is skipped if trials on parts of the matrix forecast that one call would take
        more seconds than this. The reference also stops after this long.
    samples : int, optional
        How many eigenvalues (or matrices of a stack) to check against the reference. The default is
        as many as take a second or two: all, up to an order of a few hundred.
    progress : callable, optional
        Called with a line of text at each stage; `print` will do.
    **arguments
        Parts of the matrix by name, ``refine`` and ``hermitian`` of `eigh_tridiagonal`, and
        ``UPLO`` of `eigh`.

    Returns
    -------
    Report
        It prints as a table and renders in a notebook. ``rows`` holds each solver's figures,
        eigkit's first; ``to_dict()`` gives plain data, and ``plot()`` the error per eigenvalue.

    Notes
    -----
    Eigenvalues are checked in decimal arithmetic of 38 digits or more, by methods that share
    nothing with the solvers; those of a large full matrix, by refinement with exact residuals.
    Every solver gets the same input and the same number of threads, and is timed after a pause.
    One that fails, or is skipped, appears with the reason.

    Examples
    --------
    >>> import eigkit
    >>> report = eigkit.compare(*eigkit.gallery.laguerre(100), select="i", select_range=(0, 4))
    >>> report.title
    'symmetric tridiagonal, n = 100, eigenpairs 0 to 4'
    >>> [row.name for row in report.rows]
    ['eigkit', 'SciPy stebz (default)', 'SciPy stemr', 'SciPy stebz (tiny tol)']
    >>> report.rows[0].relative_error <= 2
    True
    """
    _check_options(time_limit, samples, progress)
    progress = progress or (lambda message: None)
    if select not in ("a", "A", "all", 0):
        arguments |= {"select": select, "select_range": select_range}
    structure = _infer_structure(arrays, arguments) if structure is None else structure
    blas = ThreadpoolController().select(user_api="blas")
    threads = max(1, min([get_workers(), *(library["num_threads"] for library in blas.info())]))
    # A peer's warning must not become its failure under the caller's warning filters.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        problem = _pose(structure, arrays, arguments, eigvals_only)
        with set_workers(threads), blas.limit(limits=threads):
            places = range(len(problem.contenders()))
            outcomes = [race.run(problem, place, time_limit, progress) for place in places]
        spectra = [values for _, values in outcomes if values is not None]
        errors = Errors(np.zeros(0, int), np.zeros(0), 1.0, [], 0)
        if spectra:
            progress("reference")
            errors = problem.value_errors(spectra, Budget(samples, time_limit, progress))
        rows = _add_errors([row for row, _ in outcomes], errors, problem.limits)
    notes = _notes(problem, errors, threads, len(blas) > 0) if spectra else (_NOTHING_RAN,)
    if rows[0].route:
        notes = (f"eigkit's route: {rows[0].route}.", *notes)
    return Report(
        title=problem.describe(),
        structure=structure,
        n=problem.n,
        rows=rows,
        indices=errors.positions,
        reference=errors.reference,
        eps=float(problem.limits.eps),
        threads=threads,
        notes=notes,
        versions={"eigkit": __version__, "NumPy": np.__version__, "SciPy": scipy.__version__},
    )


def _check_options(time_limit: object, samples: object, progress: object) -> None:
    if not isinstance(time_limit, numbers.Real):
        raise TypeError(f"time_limit must be a number of seconds, not {time_limit!r}")
    if not float(time_limit) > 0:
        raise ValueError(f"time_limit must be positive, not {time_limit}")
    if samples is not None and not isinstance(samples, numbers.Integral):
        raise TypeError(f"samples must be an integer, not {samples!r}")
    if samples is not None and samples < 1:
        raise ValueError(f"samples must be at least 1, not {samples}")
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function such as print, not {progress!r}")


def _infer_structure(arrays: tuple[ArrayLike, ...], named: dict[str, Any]) -> str:
    names = set(named)
    if "alpha" in names:
        return "arrowhead"
    if names & {"z", "rho"}:
        return "rank-one"
    given = [*arrays, *(named[name] for name in names & _ARRAY_NAMES)]
    if len(given) != 1:
        return "nonsymmetric" if len(given) == 3 else "tridiagonal"
    if is_sparse(given[0]):
        return "dense"
    a = as_numbers("a", given[0])
    if a.shape[-2:] == (3, 3) and a.dtype.kind != "c" and "select" not in names:
        return "3x3"
    return "stack" if a.ndim > 2 else "dense"


def _pose(
    structure: str, arrays: tuple[ArrayLike, ...], named: dict[str, Any], eigvals_only: bool
) -> Problem:
    """The problem that the arguments describe, checked to have an answer."""
    if not isinstance(structure, str) or structure not in STRUCTURES:
        raise ValueError(f"structure must be one of {', '.join(STRUCTURES)}, not {structure!r}")
    kind = STRUCTURES[structure]
    arguments = dict(zip(kind.lengths, arrays, strict=False)) | named
    accepted = kind.lengths | kind.defaults
    if len(arguments) < len(arrays) + len(named) or {*arguments, *kind.defaults} != set(accepted):
        takes, got = ", ".join(accepted), ", ".join([f"{len(arrays)} by position", *named])
        raise TypeError(f"the {structure} form of compare takes {takes}, but got {got}")
    problem = kind(eigvals_only, **arguments)
    if not problem.norm < float(problem.limits.max):
        raise ValueError(f"the norm of the matrix overflows {problem.limits.dtype}; scale it down")
    if not problem.indices:
        raise ValueError(f"select_range holds no eigenvalue: {problem.describe()}")
    return problem


def _add_errors(rows: list[Row], errors: Errors, limits: "np.finfo[Any]") -> tuple[Row, ...]:
    sizes = np.maximum(np.abs(errors.reference), limits.smallest_normal)
    sizes[(errors.reference == 0) | errors.is_unresolved] = np.nan
    finished, eps = [k for k, row in enumerate(rows) if row.status == "ok"], float(limits.eps)
    for k, x in zip(finished, errors.distances, strict=True):
        rows[k] = replace(rows[k], errors=x / errors.norms / eps, relative_errors=x / sizes / eps)
    return tuple(rows)


def _notes(problem: Problem, errors: Errors, threads: int, is_equal: bool) -> tuple[str, ...]:
    checked, count, values = len(errors.positions), len(problem.indices), f"{problem.value_name}s"
    extent = f"all {checked}" if checked == count else f"{checked} of the {count}"
    left = errors.unfinished
    notes = {
        f"Errors are the worst over {extent} {values}, against a high-precision reference.": True,
        f"eps is {problem.limits.eps:.2g} ({problem.limits.dtype}). "
        f"Each solver was allowed {threads} thread{'s' * (threads > 1)}.": True,
        f"The reference did not finish {left} more, which are left out.": left,
        f"Relative errors leave out {values} that are zero.": not errors.reference.all(),
        f"Relative errors leave out {values} below {errors.least_resolved:.0e} of the norm, whose "
        "last digits the reference does not resolve at this order.": errors.is_unresolved.any(),
        "The threads of this BLAS cannot be set, so it kept its own number.": not is_equal,
    }
    return tuple(note for note, applies in notes.items() if applies)
