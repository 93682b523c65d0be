"""Each contender's figures, eigkit's standing among them, and how a figure is written."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..._arrays import Array

Outcome: TypeAlias = Literal["win", "tie", "loss"]

# Each measure's attribute, heading and unit. Less is better in all.
MEASURES = {
    "seconds": ("time", ""),
    "error": ("error", "eps ‖A‖"),
    "relative_error": ("relative error", "eps |λ|"),
    "residual": ("residual", "eps ‖A‖"),
    "orthogonality": ("orthogonality", "eps"),
}
# Figures within this ratio are level, and so are errors within half an eps.
_LEVEL_RATIO = 1.1
_ROUNDED = 0.5


@dataclass(frozen=True, eq=False)
class Row:
    """One contender's results. A measure that does not apply, or was not taken, is None."""

    name: str
    status: Literal["ok", "failed", "skipped"]
    note: str = ""  # why it failed or was skipped, or what is unusual in its answer
    seconds: float | None = None  # the best time of repeated calls
    residual: float | None = None  # the largest ‖Av - λv‖, in units of eps ‖A‖
    orthogonality: float | None = None  # the largest entry of VᴴV - I, in units of eps
    errors: Array | None = None  # at `Report.indices`, in units of eps ‖A‖; NaN if not returned
    relative_errors: Array | None = None  # the same in units of eps |λ|; NaN if λ is zero
    route: str = ""  # the methods of eigkit that ran

    @property
    def error(self) -> float | None:
        return _largest(self.errors)

    @property
    def relative_error(self) -> float | None:
        return _largest(self.relative_errors)


def _largest(errors: Array | None) -> float | None:
    return None if errors is None or np.isnan(errors).all() else float(np.nanmax(errors))


class Verdict(NamedTuple):
    """eigkit against the peer that is best in one measure."""

    measure: str
    outcome: Outcome
    peer: str
    ours: float
    theirs: float


def find_verdicts(rows: Sequence[Row]) -> list[Verdict]:
    """For each measure, the first row against the best of the others that have it."""
    verdicts = []
    for measure in MEASURES:
        ours, *others = (getattr(row, measure) for row in rows)
        peers = {row.name: x for row, x in zip(rows[1:], others, strict=True) if x is not None}
        if ours is not None and peers:
            peer = min(peers, key=peers.__getitem__)
            least, most = sorted((ours, theirs := peers[peer]))
            is_level = most <= _LEVEL_RATIO * least or (measure != "seconds" and most <= _ROUNDED)
            outcome: Outcome = "tie" if is_level else "win" if ours < theirs else "loss"
            verdicts.append(Verdict(measure, outcome, peer, ours, theirs))
    return verdicts


def format_number(x: float, digits: int = 3) -> str:
    if x >= 99_950:
        return f"{x:.1e}".replace("e+0", "e").replace("e+", "e")
    return f"{x:.2f}" if x < 0.995 else f"{float(f'{x:.{digits}g}'):g}"


def format_time(seconds: float, digits: int = 3) -> str:
    units = (7200, 3600, "hours"), (120, 60, "minutes"), (0.9995, 1, "s"), (0.9995e-3, 1e-3, "ms")
    size, unit = next(((size, unit) for at, size, unit in units if seconds >= at), (1e-6, "µs"))
    return f"{format_number(seconds / size, digits)} {unit}"


def format_measure(measure: str, value: float | None) -> str:
    if value is None:
        return "-"
    return format_time(value) if measure == "seconds" else format_number(value)
