"""Draw docs/images/speed.png: time against n, beside SciPy's default or LAPACK's dlaed9."""

from functools import partial
from pathlib import Path

import scipy.linalg
from bench_rank_one import dlaed9, sorted_random
from matplotlib.figure import Figure
from scipy.linalg import cython_lapack
from timing import seconds

import eigkit
from eigkit import gallery

PANELS = {
    "eigh_tridiagonal": (gallery.goe, 4096, "SciPy", scipy.linalg.eigh_tridiagonal),
    "eigvalsh_tridiagonal": (gallery.goe, 16384, "SciPy", scipy.linalg.eigvalsh_tridiagonal),
    "eigh_rank_one": (sorted_random, 4096, "LAPACK dlaed9", partial(dlaed9, cython_lapack)),
}


def main() -> None:
    figure = Figure(figsize=(10, 3.3), layout="constrained")
    for axes, (name, panel) in zip(figure.subplots(1, 3), PANELS.items(), strict=True):
        family, largest, label, peer = panel
        sizes = [2**k for k in range(4 if label == "SciPy" else 6, largest.bit_length())]
        for legend, solve in {"eigkit": getattr(eigkit, name), label: peer}.items():
            times = [seconds(partial(solve, *family(n))) for n in sizes]
            axes.loglog(sizes, times, "o-", markersize=3, label=legend)
        axes.set(title=name, xlabel="n", ylabel="seconds")
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(Path(__file__).parents[1] / "docs/images/speed.png", dpi=100)
