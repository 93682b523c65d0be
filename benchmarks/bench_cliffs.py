"""Search the structured matrices of the tests for calls in which eigkit is slower than its peer.

Each draw is one matrix of order 100 to 3000, on which every kind of call is raced against SciPy or
LAPACK. The ratio is eigkit's processor time over the peer's, on one thread. The peer counts as
right if each of its values agrees with eigkit's to ten digits, and its vectors are orthogonal to as
many. `draw(number, seed)` gives the matrix of a row again.
"""

import argparse
import importlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from bench_dqds import Floats, lapack_dlasq1
from timing import format_time, heading, row

import eigkit
from eigkit._cython.runtime.trace import Listener
from eigkit._explain import route_of

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
GENERATORS = [
    generator
    for module, table in [
        ("models", "MODELS"),
        ("hard_matrices", "KINDS"),
        ("bidiagonals", "FAMILIES"),
    ]
    for generator in getattr(importlib.import_module(module), table)
]
DRAWS = 10 * len(GENERATORS)
SELECTED = 10
AGREEMENT = 1e-10

Call = Callable[[], Any]


class Draw(NamedTuple):
    name: str
    d: Floats
    e: Floats
    is_bidiagonal: bool
    first: int  # The selections start from this eigenvalue.


class Race(NamedTuple):
    ratio: float
    kind: str
    matrix: str
    seconds: float
    peer_is_right: bool
    route: str


def draw(number: int, seed: int = 0) -> Draw:
    """The generators take turns. Large orders are rare, since they take most of the time."""
    rng = np.random.default_rng([seed, number])
    generator = GENERATORS[number % len(GENERATORS)]
    d, e = generator(n=round(100 * 30 ** (rng.random() ** 2)), rng=rng)
    name = f"{number}: `{generator.__module__}.{generator.__name__}`, n = {len(d)}"
    first = int(rng.choice([0, rng.integers(len(d) - SELECTED), (len(d) - SELECTED) // 2]))
    return Draw(name, d, e, generator.__module__ == "bidiagonals", first)


def range_of_values(matrix: Draw) -> tuple[float, float]:
    """The ends lie in gaps that any backward stable solver sees, so both select the same values."""
    w = eigkit.eigvalsh_tridiagonal(matrix.d, matrix.e)
    wide = np.flatnonzero(np.diff(w) > AGREEMENT * abs(w).max())
    middles = (w[wide] + w[wide + 1]) / 2
    low = middles[wide < matrix.first].max(initial=-np.inf)
    return low, middles[wide >= matrix.first + SELECTED - 1].min(initial=np.inf)


def calls(matrix: Draw) -> Iterator[tuple[str, Call, Call]]:
    """Give each kind of call, with eigkit's and the peer's."""
    d, e = matrix.d, matrix.e
    if matrix.is_bidiagonal:
        yield (
            "singular values",
            partial(eigkit.svdvals_bidiagonal, d, e),
            partial(lapack_dlasq1, d, e),
        )
        return
    kinds: dict[str, tuple[Any, ...]] = {
        "values": (True,),
        "pairs": (False,),
        "pairs by index": (False, "i", (matrix.first, matrix.first + SELECTED - 1)),
        "values by value": (True, "v", range_of_values(matrix)),
    }
    for kind, options in kinds.items():
        ours = partial(eigkit.eigh_tridiagonal, d, e, *options)
        yield kind, ours, partial(scipy.linalg.eigh_tridiagonal, d, e, *options)


def timed(call: Call) -> tuple[float, Any]:
    """Give the best time and the result. Only quick calls are repeated."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 0.01:
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return min(times), result


def is_right(theirs: Any, ours: Any) -> bool:
    """One product with a vector of ones tests orthogonality in O(n^2) time."""
    if isinstance(theirs, tuple):
        (theirs, v), ours = theirs, ours[0]
        if not abs(v.T @ v.sum(axis=1) - 1).max() <= AGREEMENT:
            return False
    return theirs.shape == ours.shape and np.allclose(theirs, ours, rtol=AGREEMENT, atol=0)


def run_race(kind: str, matrix: str, ours: Call, peer: Call) -> Race | None:
    """There is no race if the peer gives up."""
    try:
        peer_seconds, theirs = timed(peer)
    except np.linalg.LinAlgError:
        return None
    seconds, result = timed(ours)
    with Listener() as listener:
        if seconds > peer_seconds:
            ours()
    ratio = seconds / peer_seconds
    return Race(ratio, kind, matrix, seconds, is_right(theirs, result), route_of(listener))


def print_summary(races: list[Race]) -> None:
    columns = "call", "races", "median ratio", "over 2", "over 2, and the peer is right"
    heading("Time over the peer's", *columns)
    for kind in dict.fromkeys(race.kind for race in races):
        alike = [race for race in races if race.kind == kind]
        lost = [race for race in alike if race.ratio > 2]
        median = np.median([race.ratio for race in alike])
        row(kind, len(alike), f"{median:.2f}", len(lost), sum(race.peer_is_right for race in lost))


def print_worst(title: str, races: list[Race], count: int) -> None:
    heading(title, "ratio", "call", "draw", "eigkit", "route")
    for race in sorted((race for race in races if race.ratio > 1), reverse=True)[:count]:
        row(f"{race.ratio:.1f}", race.kind, race.matrix, format_time(race.seconds), race.route)


def search(draws: int, seed: int, worst: int) -> None:
    outcomes: list[Race | None] = []
    with eigkit.set_workers(1):
        for number in range(draws):
            matrix = draw(number, seed)
            outcomes += [run_race(kind, matrix.name, *pair) for kind, *pair in calls(matrix)]
    races = [race for race in outcomes if race]
    print_summary(races)
    print(f"\nThe peer raised an error in {len(outcomes) - len(races)} more races.")
    print_worst("Losses where the peer is right", [r for r in races if r.peer_is_right], worst)
    print_worst("Losses where the peer is wrong", [r for r in races if not r.peer_is_right], worst)


def main(draws: int = DRAWS, seed: int = 0, worst: int = 10) -> None:
    """Spinning BLAS threads would count as processor time. Only a new process can do without."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        search(draws, seed, worst)
        return
    command = [sys.executable, __file__, f"--draws={draws}", f"--seed={seed}", f"--worst={worst}"]
    subprocess.run(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=DRAWS, help="how many matrices to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--worst", type=int, default=10, help="how many losses to list")
    main(**vars(parser.parse_args()))
