"""The plot of a report. Matplotlib is imported only when one is drawn."""

import importlib
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from ..._arrays import Array
from .figures import Row, format_measure

SIZE = (10, 4.2)

# The reference resolves about this much of an eps; smaller errors are drawn at this height.
_FLOOR = 0.01
_CEILING = 1e200
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "oxs^+vD"
_AXIS_LABELS = {
    "bidiagonal": "singular value number, from the smallest",
    "nonsymmetric": "eigenvalue number, by modulus",
    "3x3": "eigenvalue number, three to a matrix",
    "stack": "eigenvalue number, matrix after matrix",
}


def import_matplotlib(module: str) -> ModuleType:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError as error:
        raise ImportError('plots need Matplotlib: pip install "eigkit[plot]"') from error


def draw(figure: Any, title: str, structure: str, rows: Sequence[Row], indices: Array) -> Any:
    if figure is None:
        figure = import_matplotlib("pyplot").figure(figsize=SIZE, layout="constrained")
    panels = figure.subplots(1, 2, sharex=True)
    size = 5 if len(indices) < 100 else 3 if len(indices) < 1000 else 1.5
    for place, row in enumerate(rows):
        label = format_measure("seconds", row.seconds) if row.status == "ok" else row.status
        for axes, errors in zip(panels, (row.errors, row.relative_errors), strict=True):
            axes.plot(
                [] if errors is None else indices,
                [] if errors is None else np.clip(errors, _FLOOR, _CEILING),
                linestyle="none",
                marker="none" if errors is None else _MARKERS[place],
                markersize=size,
                markeredgewidth=0.7,
                fillstyle="none" if place else "full",
                color=_COLOURS[place],
                label=f"{row.name}: {label}",
                zorder=2 if place else 3,
            )
    for axes, unit in zip(panels, ("error / (eps ‖A‖)", "error / (eps |λ|)"), strict=True):
        axes.axhline(1, color="0.6", linewidth=0.8, zorder=0)
        axes.set_yscale("log")
        axes.set_ylim(_FLOOR / 2, max(axes.get_ylim()[1], 10))
        axes.set_ylabel(unit)
        axes.set_xlabel(_AXIS_LABELS.get(structure, "eigenvalue number"))
        axes.locator_params(axis="x", integer=True, nbins=6)
        axes.spines[["top", "right"]].set_visible(False)
    panels[1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, markerscale=6 / size)
    figure.suptitle(title, parse_math=False)
    return figure
