"""An account of one call, from what it reported to the trace."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from time import perf_counter
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

import numpy as np

from ._cython.runtime.trace import Listener
from ._promises import DIGITS_FOUND, PROBLEMS, promises_for

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_WIDTH = 88
_HEADINGS = {
    "finding": "Found",
    "method": "Methods (times are summed over threads)",
    "fallback": "Fallbacks (tried first, and did not apply)",
    "failure": "Failures (did not converge, so another method took over)",
}
_NEVER_RAN = (
    "No solver of eigkit ran in this thread. The function does not call one, or the problem is "
    "empty or trivial, or the result is lazy and has not been computed yet."
)
_NO_PROMISE = "To see the accuracy that is promised, give `explain` one of eigkit's own solvers."


class _Total(NamedTuple):
    """All that was reported under one name."""

    event: str
    name: str
    amount: int
    unit: str
    seconds: float


class Explanation(Generic[_Result]):
    """What `explain` gives. It prints as the account, and `result` is what the call returned."""

    def __init__(self, result: _Result, account: str) -> None:
        self.result = result
        self._account = account

    def __repr__(self) -> str:
        return self._account


def _format_time(seconds: float) -> str:
    for unit, size in (("µs", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.2f} s"


def _format_amount(total: _Total) -> str:
    singular = "matrix" if total.unit == "matrices" else total.unit.removesuffix("s")
    return f"{total.amount:,} {singular if total.amount == 1 else total.unit}"


def _tables(totals: Sequence[_Total]) -> list[str]:
    """One table for each kind of event that occurred. Their columns are aligned."""
    totals = [total for total in totals if total.name not in DIGITS_FOUND]
    name_width = max((len(total.name) for total in totals), default=0)
    amount_width = max((len(_format_amount(total)) for total in totals), default=0)

    def line(total: _Total) -> str:
        time = _format_time(total.seconds) if total.seconds else ""
        amount = _format_amount(total)
        return f"  {total.name:{name_width}}  {amount:{amount_width}}  {time:>8}".rstrip()

    return [
        "\n".join([heading, *lines])
        for event, heading in _HEADINGS.items()
        if (lines := [line(total) for total in totals if total.event == event])
    ]


def _accuracy(solver: str, totals: Sequence[_Total], result: object) -> str:
    promises = promises_for(solver, {total.name for total in totals})
    parts = result if isinstance(result, tuple | list) else (result,)
    if len(parts) == 1:
        promises.pop("vectors", None)
    if any(isinstance(part, np.ndarray) and part.dtype.char in "fF" for part in parts):
        promises["precision"] = "The results were then rounded to single precision."
    lines = (
        textwrap.fill(f"{subject}: {text}", _WIDTH, initial_indent="  ", subsequent_indent="    ")
        for subject, text in promises.items()
    )
    return "\n".join(["Accuracy promised (A is the matrix, and eps is 2.2e-16)", *lines])


def _account(function: Any, totals: Sequence[_Total], result: object, seconds: float) -> str:
    while isinstance(function, partial):
        function = function.func
    name = getattr(function, "__name__", type(function).__name__)
    title = f"{name} took {_format_time(seconds)}"
    if not totals:
        return f"{title}.\n\n{textwrap.fill(_NEVER_RAN, _WIDTH)}"
    # A patched function has the name and the module of the one that it replaces.
    package = str(getattr(function, "__module__", "")).partition(".")[0]
    if name not in PROBLEMS or package not in ("eigkit", "numpy", "scipy"):
        return "\n\n".join([f"{title}.", *_tables(totals), _NO_PROMISE])
    title = f"{title} ({PROBLEMS[name]})."
    return "\n\n".join([title, *_tables(totals), _accuracy(name, totals, result)])


def route_of(listener: Listener) -> str:
    """The methods that a listener has heard of, in one line."""
    return ", ".join(name for event, name, *_ in listener.totals() if event == "method")


def explain(
    solver: Callable[_Arguments, _Result],
    /,
    *arguments: _Arguments.args,
    **options: _Arguments.kwargs,
) -> Explanation[_Result]:
    """Call a solver, and tell how it solved the problem.

    The account gives the structure that was found, the methods that ran and on how much of the
    problem, any method that was tried and given up, the time of each phase, and the accuracy that
    is promised for this call.

    Parameters
    ----------
    solver : callable
        Any solver of eigkit, or a function that `patch` has replaced. For any other function the
        account adds up the calls that it makes to eigkit in this thread, and promises nothing.
    *arguments, **options
        The arguments of the solver.

    Returns
    -------
    explanation
        An object that prints as the account. Its attribute ``result`` is what the solver returned,
        with the same bits as in a plain call.

    See Also
    --------
    compare : time and accuracy against SciPy's solvers

    Notes
    -----
    The text is for people, and may change between releases. The counts are totals over a batch and
    over the blocks of a matrix. The time of a phase is summed over the threads that ran different
    matrices or blocks, so the phases can add up to more than the time of the call. An exception
    that the solver raises is passed on.

    Examples
    --------
    >>> import numpy as np, eigkit
    >>> a = 2 * np.eye(50) - np.eye(50, k=-1)
    >>> explanation = eigkit.explain(eigkit.eigvalsh, a)
    >>> print(explanation)  # doctest: +ELLIPSIS, +NORMALIZE_WHITESPACE
    eigvalsh took ... (Hermitian matrix).
    <BLANKLINE>
    Found
      tridiagonal  1 matrix...
    Accuracy promised (A is the matrix, and eps is 2.2e-16)
      eigenvalues: Each is within 1 eps of itself, ...
    >>> explanation.result.shape
    (50,)
    """
    if not callable(solver):
        raise TypeError(
            f"solver must be a function such as eigkit.eigh, but its type is "
            f"{type(solver).__name__}; write explain(solver, a), not explain(solver(a))"
        )
    with Listener() as listener:
        started = perf_counter()
        result = solver(*arguments, **options)
        seconds = perf_counter() - started
    totals = [_Total(*total) for total in listener.totals()]
    return Explanation(result, _account(solver, totals, result, seconds))
