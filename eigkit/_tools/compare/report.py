"""The result of a comparison."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ..._arrays import Array
from . import render
from .plot import draw
from .render import MEASURES

Status: TypeAlias = Literal["ok", "failed", "skipped"]

# Figures within this ratio are level, and so are errors within half an eps.
_LEVEL_RATIO = 1.1
_CORRECTLY_ROUNDED = 0.5


@dataclass(frozen=True, eq=False)
class Row:
    """One contender's results. A measure that does not apply, or was not taken, is None.

    Attributes
    ----------
    name : str
    status : {'ok', 'failed', 'skipped'}
    note : str
        Why it failed or was skipped, or what is unusual in its answer.
    seconds : float or None
        The best time of repeated calls.
    error, relative_error : float or None
        The largest of `errors` and of `relative_errors`.
    residual : float or None
        The largest ‖Av - λv‖, in units of eps ‖A‖.
    orthogonality : float or None
        The largest entry of VᴴV - I, in units of eps.
    errors, relative_errors : ndarray or None
        The error of each eigenvalue in `Report.indices`, in units of eps ‖A‖ and of eps |λ|.
        An entry is NaN if the eigenvalue was not returned or, in the second, if it is zero.
    """

    name: str
    status: Status
    note: str = ""
    seconds: float | None = None
    residual: float | None = None
    orthogonality: float | None = None
    errors: Array | None = None
    relative_errors: Array | None = None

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
    outcome: Literal["win", "tie", "loss"]
    peer: str
    ours: float
    theirs: float


def _verdict(measure: str, ours: float, peer: str, theirs: float) -> Verdict:
    least, most = sorted((ours, theirs))
    if most <= _LEVEL_RATIO * least or (measure != "seconds" and most <= _CORRECTLY_ROUNDED):
        return Verdict(measure, "tie", peer, ours, theirs)
    return Verdict(measure, "win" if ours < theirs else "loss", peer, ours, theirs)


def _plain(value: Any) -> Any:
    """`value` in the types of strict JSON: NaN becomes None, and infinity the largest float."""
    if isinstance(value, np.ndarray):
        return [_plain(item) for item in value.tolist()]
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else float(np.finfo(float).max)
    return value


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `eigkit.compare` found. It prints as a table, and renders as one in a notebook.

    Attributes
    ----------
    title : str
        The matrix, and what was computed.
    structure : str
    n : int
        The order of the matrix, or the number of 3×3 matrices.
    rows : tuple of Row
        eigkit first, then its peers.
    verdicts : list of Verdict
        For each measure, the best peer and whether eigkit wins, ties or loses against it.
    indices : ndarray
        The eigenvalues that were checked, numbered from the lowest (if complex, in modulus).
    reference : ndarray
        Their true values, rounded to double precision.
    eps : float
        The unit of the errors: the spacing of the results' floating-point type at 1.
    threads : int
        The threads that each contender was allowed.
    notes : tuple of str
        How the figures were obtained.
    versions : dict
        The versions of eigkit, NumPy and SciPy.
    """

    title: str
    structure: str
    n: int
    rows: tuple[Row, ...]
    indices: Array
    reference: Array
    eps: float
    threads: int
    notes: tuple[str, ...]
    versions: dict[str, str]

    @property
    def verdicts(self) -> list[Verdict]:
        """For each measure, eigkit against the best of the peers that ran."""
        verdicts = []
        for measure in MEASURES:
            ours, *others = (getattr(row, measure) for row in self.rows)
            peers = {r.name: x for r, x in zip(self.rows[1:], others, strict=True) if x is not None}
            if ours is not None and peers:
                best = min(peers, key=peers.__getitem__)
                verdicts.append(_verdict(measure, ours, best, peers[best]))
        return verdicts

    def to_dict(self) -> dict[str, Any]:
        """Return the report as lists, dicts, strings and numbers that `json.dumps` accepts.

        A complex number is a pair, and a missing figure is None.
        """
        fields = "name", "status", "note", *MEASURES, "errors", "relative_errors"
        return {
            "title": self.title,
            "structure": self.structure,
            "n": self.n,
            "eps": self.eps,
            "threads": self.threads,
            "versions": dict(self.versions),
            "rows": [{name: _plain(getattr(row, name)) for name in fields} for row in self.rows],
            "verdicts": [
                {name: _plain(value) for name, value in verdict._asdict().items()}
                for verdict in self.verdicts
            ],
            "indices": _plain(self.indices),
            "reference": _plain(self.reference),
            "notes": list(self.notes),
        }

    def plot(self, figure: Any = None) -> Any:
        """Plot each contender's error in every eigenvalue that was checked.

        This needs Matplotlib, which ``pip install "eigkit[plot]"`` brings.

        Parameters
        ----------
        figure : matplotlib.figure.Figure or SubFigure, optional
            Where to draw. The default is a new pyplot figure.

        Returns
        -------
        matplotlib.figure.Figure or SubFigure
        """
        return draw(self, figure)

    def __repr__(self) -> str:
        return render.as_text(self)

    def _repr_html_(self) -> str:
        return render.as_html(self)
