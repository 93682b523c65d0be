"""Running one contender: whether it can be afforded, how long it takes, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter, sleep
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from ..._arrays import Array, format_bytes
from ..._cython.runtime.limits import usable_memory
from .problem import Call, Contender, Problem
from .render import format_time
from .report import Status

# BLAS threads spin for a while after their last call, and would slow whoever runs next.
PAUSE = 0.25
# Calls are repeated for this long, and up to three times if they are not slow.
REPEAT_SECONDS = 0.2

_SMALLEST_TRIAL = 100
_MEMORY_SHARE = 0.6


@dataclass
class Outcome:
    """How a contender fared. The residual and the orthogonality are not yet in units of eps."""

    name: str
    status: Status
    note: str = ""
    seconds: float | None = None
    values: Array | None = None
    residual: float | None = None
    orthogonality: float | None = None


def _timed(call: Call) -> tuple[float, Any]:
    start = perf_counter()
    result = call()
    return perf_counter() - start, result


def _best_time(call: Call) -> tuple[float, Any]:
    best, spent, calls = math.inf, 0.0, 0
    while True:
        seconds, result = _timed(call)
        best, spent, calls = min(best, seconds), spent + seconds, calls + 1
        if spent >= REPEAT_SECONDS * (1 if calls >= 3 else 5):
            return best, result
        del result  # Two sets of eigenvectors may not fit.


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


def _obstacle(contender: Contender) -> str:
    memory = usable_memory()
    if contender.memory > _MEMORY_SHARE * memory:
        needed = format_bytes(contender.memory)
        return f"it could need {needed}, and there is {format_bytes(memory)} of memory in all"
    return contender.obstacle


def _judge(problem: Problem, name: str, seconds: float, result: Any) -> Outcome:
    w, v = (result, None) if problem.eigvals_only else result
    if not problem.is_complete(w):
        return Outcome(name, "failed", f"it returned {w.size} of the {problem.count} values")
    # The extremes are NaN or infinite if any entry is, and need no temporary array.
    if not all(np.isfinite([x.min(), x.max()]).all() for x in (w, v) if x is not None):
        return Outcome(name, "failed", "it returned infs or NaNs")
    values = w.astype(np.promote_types(w.dtype, np.float64))
    residual, orthogonality = (None, None) if v is None else problem.vector_errors(values, v)
    if residual is not None and math.isnan(residual):
        return Outcome(name, "failed", "it returned a zero eigenvector")
    note = "" if w.size == problem.count else f"returned {w.size} values, not {problem.count}"
    return Outcome(name, "ok", note, seconds, values, residual, orthogonality)


def run(problem: Problem, place: int, limit: float, progress: Callable[[str], None]) -> Outcome:
    """Run contender number `place`. eigkit and its peers all go through here, on equal terms."""
    contenders = problem.contenders()
    contender = contenders[place]
    name, stage = contender.name, f"{contender.name} ({place + 1} of {len(contenders)})"
    if obstacle := _obstacle(contender):
        return Outcome(name, "skipped", obstacle)
    progress(stage)
    sleep(PAUSE)
    try:
        forecast = _forecast(problem, place, limit)
        if forecast and forecast > limit:
            reason = f"it would take about {format_time(forecast, 2)}"
            return Outcome(name, "skipped", f"{reason}, and the limit is {format_time(limit)}")
        if forecast and forecast > 1:
            progress(f"{stage}: about {format_time(forecast, 2)}")
        seconds, result = _best_time(contender.prepare())
    except Exception as error:
        return Outcome(name, "failed", " ".join(f"{type(error).__name__}: {error}".split()))
    return _judge(problem, name, seconds, result)
