"""Running one contender: whether it can be afforded, how long it takes, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter, sleep
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from ..._arrays import Array, format_bytes
from ..._cython.runtime.limits import usable_memory
from ..._cython.runtime.trace import Listener
from ..._explain import route_of
from .figures import Row, format_time
from .problem import Call, Problem

# BLAS threads spin for a while after their last call, and would slow whoever runs next.
PAUSE = 0.25
# Calls are repeated for this long, and up to three times if they are not slow.
REPEAT_SECONDS = 0.2

_SMALLEST_TRIAL = 100
_MEMORY_SHARE = 0.6


def _timed(call: Call) -> tuple[float, Any]:
    start = perf_counter()
    result = call()
    return perf_counter() - start, result


def _best_time(call: Call) -> tuple[float, Any, str]:
    """The time, the result and the route. Only the first call is traced."""
    with Listener() as listener:
        best, result = _timed(call)
    spent, calls = best, 1
    while spent < REPEAT_SECONDS * (1 if calls >= 3 else 5):
        del result  # Two sets of eigenvectors may not fit.
        seconds, result = _timed(call)
        best, spent, calls = min(best, seconds), spent + seconds, calls + 1
    return best, result, route_of(listener)


def _forecast(problem: Problem, place: int, limit: float) -> float | None:
    """Contender number `place`'s time, from trials on leading parts; None if surely in the limit.

    A call into LAPACK cannot be interrupted, so this has to be known before it starts.
    """
    halvings = int(math.log2(max(problem.n / _SMALLEST_TRIAL, 1))) if limit < math.inf else 0
    forecast, before = None, math.inf
    for remaining in range(halvings, 0, -1):
        contender = problem.leading(problem.n >> remaining).contenders()[place]
        call = contender.prepare()
        try:
            seconds = _timed(call)[0]
            # A short trial is easily disturbed, and cheap to repeat.
            seconds = min(seconds, _timed(call)[0]) if seconds < limit / 10 else seconds
        except LinAlgError:
            continue  # A failure on a part says nothing about the whole.
        if seconds * contender.growth**remaining < limit / 2:
            return None
        forecast = seconds * min(max(seconds / before, 2), contender.growth) ** remaining
        # A forecast from afar is rough, so a close call gets the next trial.
        if forecast > 2 * limit and seconds > limit / 50:
            break
        before = seconds
    return forecast


def _judge(problem: Problem, name: str, seconds: float, result: Any) -> tuple[Row, Array | None]:
    w, *vectors = problem.unpack(result)
    count = len(problem.indices)
    # Rounding decides whether an eigenvalue at the end of an interval is returned.
    if w.size != count and not (w.size and problem.selection.kind == "value"):
        return Row(name, "failed", f"it returned {w.size} of the {count} values"), None
    # The extremes are NaN or infinite if any entry is, and need no temporary array.
    if not all(np.isfinite([x.min(), x.max()]).all() for x in (w, *vectors)):
        return Row(name, "failed", "it returned infs or NaNs"), None
    values, eps = w.astype(np.promote_types(w.dtype, np.float64)), float(problem.limits.eps)
    residual, loss = problem.vector_errors(values, *vectors) if vectors else (None, None)
    if residual and math.isnan(residual):
        return Row(name, "failed", "it returned a zero eigenvector"), None
    note = "" if w.size == count else f"returned {w.size} values, not {count}"
    return Row(name, "ok", note, seconds, residual and residual / eps, loss and loss / eps), values


def run(
    problem: Problem, place: int, limit: float, progress: Callable[[str], None]
) -> tuple[Row, Array | None]:
    """The row and the values of contender number `place`. All go through here, on equal terms."""
    contenders, memory = problem.contenders(), usable_memory()
    name, prepare, needed, obstacle, _ = contenders[place]
    if needed > _MEMORY_SHARE * memory:
        there_is = f"there is {format_bytes(memory)} of memory in all"
        obstacle = f"it could need {format_bytes(needed)}, and {there_is}"
    if obstacle:
        return Row(name, "skipped", obstacle), None
    progress(stage := f"{name} ({place + 1} of {len(contenders)})")
    sleep(PAUSE)
    try:
        forecast = _forecast(problem, place, limit)
        if forecast and forecast > limit:
            reason = f"it would take about {format_time(forecast, 2)}"
            return Row(name, "skipped", f"{reason}, and the limit is {format_time(limit)}"), None
        if forecast and forecast > 1:
            progress(f"{stage}: about {format_time(forecast, 2)}")
        seconds, result, route = _best_time(prepare())
    except Exception as error:
        return Row(name, "failed", " ".join(f"{type(error).__name__}: {error}".split())), None
    row, values = _judge(problem, name, seconds, result)
    return replace(row, route=route), values
