"""Seeing which routes a call takes, and forcing them through the table of costs."""

from contextlib import contextmanager

from eigkit._cython.planner import costs
from eigkit._cython.runtime import kernel_set
from eigkit._cython.runtime.trace import Listener

COSTS = dict(costs.TABLE)
LANES = {"baseline": 2, "avx2": 4, "avx512": 8}[kernel_set.ACTIVE]


def threshold(name):
    return int(COSTS[name])


@contextmanager
def traced():
    """Give a dictionary that holds, after the block, the count reported under each name."""
    counts = {}
    with Listener() as listener:
        yield counts
    counts.update({name: count for _, name, count, _, _ in listener.totals()})


def trace_of(solver, *arguments, **options):
    with traced() as counts:
        solver(*arguments, **options)
    return counts


@contextmanager
def with_costs(**values):
    before = dict(costs.TABLE)
    costs.change(**values)
    try:
        yield
    finally:
        costs.change(**before)
