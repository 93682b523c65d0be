"""The result of a comparison."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._arrays import Array
from . import plot, render
from .figures import MEASURES, Row, Verdict, find_verdicts


def _plain(value: Any) -> Any:
    """`value` in the types of strict JSON: NaN becomes None, and infinity the largest float."""
    if isinstance(value, Row):
        fields = "name", "status", "note", *MEASURES, "errors", "relative_errors"
        return {name: _plain(getattr(value, name)) for name in fields}
    if isinstance(value, Verdict):
        return dict(zip(value._fields, map(_plain, value), strict=True))
    if isinstance(value, np.ndarray | list | tuple):
        return [_plain(x) for x in (value.tolist() if isinstance(value, np.ndarray) else value)]
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else float(np.finfo(float).max)
    return value


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `eigkit.compare` found. It prints as a table, and renders as one in a notebook."""

    title: str  # the matrix, and what was computed
    structure: str
    n: int  # the order of the matrix, or the number of 3×3 matrices
    rows: tuple[Row, ...]  # eigkit first, then its peers
    indices: Array  # the eigenvalues checked, numbered from the lowest (if complex, in modulus)
    reference: Array  # their true values, rounded to double precision
    eps: float  # the unit of the errors: the spacing of the results' type at 1
    threads: int  # how many each contender was allowed
    notes: tuple[str, ...]  # how the figures were obtained
    versions: dict[str, str]  # of eigkit, NumPy and SciPy

    @property
    def verdicts(self) -> list[Verdict]:
        """For each measure, eigkit against the best of the peers that ran."""
        return find_verdicts(self.rows)

    def to_dict(self) -> dict[str, Any]:
        """Return the report as lists, dicts, strings and numbers that `json.dumps` accepts.

        A complex number is a pair, and a missing figure is None.
        """
        members = vars(self) | {"verdicts": self.verdicts, "versions": dict(self.versions)}
        return {name: _plain(value) for name, value in members.items()}

    def plot(self, figure: Any = None) -> Any:
        """Plot each contender's error in every eigenvalue that was checked, and return the figure.

        `figure` is the Matplotlib figure or subfigure to draw on; the default is a new one of
        pyplot's. ``pip install "eigkit[plot]"`` brings Matplotlib.
        """
        return plot.draw(figure, self.title, self.structure, self.rows, self.indices)

    def __repr__(self) -> str:
        return render.as_text(self.title, self.rows, self.notes)

    def _repr_html_(self) -> str:
        return render.as_html(self.title, self.rows, self.notes)
