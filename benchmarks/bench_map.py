"""Draw docs/images/map.png: SciPy's time over eigkit's, by family, order and kind of call."""

from functools import partial
from pathlib import Path

import numpy as np
import scipy.linalg
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray
from timing import heading, row, seconds

import eigkit
from eigkit import gallery

FAMILIES = [
    "laplacian",
    "legendre",
    "laguerre",
    "slepian",
    "goe",
    "random_tridiagonal",
    "oscillator",
    "double_well",
    "wilkinson",
    "glued_wilkinson",
    "graded",
]
WHOLE, SELECTED = [4, 10, 30, 100, 500, 2000], [10, 30, 100, 1000, 10**4, 10**5]
# The orders, and the arguments after d and e for each order.
CALLS = {
    "all pairs": (WHOLE, lambda n: ()),
    "all values": (WHOLE, lambda n: (True,)),
    "the lowest pair": (SELECTED, lambda n: (False, "i", (0, 0))),
    "the top six pairs": (SELECTED, lambda n: (False, "i", (n - 6, n - 1))),
}


def ratio(family: str, n: int, options: tuple[object, ...]) -> float:
    """Only SciPy's whole eigenvector matrices leave BLAS threads spinning."""
    arguments = *getattr(gallery, family)(n), *options
    theirs = seconds(partial(scipy.linalg.eigh_tridiagonal, *arguments), 0.03, pause=0)
    pause = 0.15 if not options and n >= 100 else 0
    return theirs / seconds(partial(eigkit.eigh_tridiagonal, *arguments), 0.03, pause)


def draw(axes: Axes, title: str, orders: list[int], ratios: NDArray[np.float64]) -> None:
    axes.imshow(ratios, cmap="RdBu", norm=LogNorm(1 / 64, 64), aspect="auto")
    for (i, j), x in np.ndenumerate(ratios):
        label, colour = f"{x:.1f}" if x < 10 else f"{x:.0f}", "white" if x > 10 else "black"
        axes.text(j, i, label, ha="center", va="center", color=colour, fontsize=9)
    axes.set_xticks(range(len(orders)), [f"{n:,}" for n in orders], fontsize=8)
    axes.set_yticks(range(len(FAMILIES)), FAMILIES)
    axes.set(title=title, xlabel="n")


def main() -> None:
    heading("The map", "call", "geometric mean", "least", "where")
    figure = Figure(figsize=(9.5, 7.5), layout="constrained")
    panels = figure.subplots(2, 2, sharey=True).flat
    for axes, (title, (orders, options)) in zip(panels, CALLS.items(), strict=True):
        ratios = np.array([[ratio(x, n, options(n)) for n in orders] for x in FAMILIES])
        draw(axes, title, orders, ratios)
        i, j = np.unravel_index(ratios.argmin(), ratios.shape)
        mean = np.exp(np.log(ratios).mean())
        row(title, f"{mean:.1f}×", f"{ratios.min():.1f}×", f"{FAMILIES[i]}, n = {orders[j]}")
    figure.savefig(Path(__file__).parents[1] / "docs/images/map.png", dpi=90)
