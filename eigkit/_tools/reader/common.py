"""What the readers pass on and return, how they refuse, and the limits that they share."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from ..._arrays import Array

LARGEST_ORDER = 2_000_000
MOST_NUMBERS = 40_000_000


class ReadError(ValueError):
    """A file that is malformed, ambiguous or too large. The message is one line."""


class Matrix(NamedTuple):
    """The arguments for `compare`, and in words, the layout that they were read from."""

    structure: str
    arguments: dict[str, Any]
    layout: str


class Table(NamedTuple):
    """Numbers, with NaN for those missing, and what to call the place of each row."""

    values: Array
    unit: str = "row"
    numbers: Sequence[int] = range(1, MOST_NUMBERS + 1)
    is_counted: bool = False  # whether the order was declared, so that its rows are the matrix's
    scalars: Mapping[str, list[float]] = MappingProxyType({})  # rho or alpha, from titles

    def place(self, row: int) -> str:
        return f"{self.unit} {self.numbers[row]}"


def check_size(place: str, order: int, numbers: int = 0) -> None:
    """Refuse a size, before anything is allocated for it."""
    if order > LARGEST_ORDER:
        raise ReadError(f"{place}: the order {order:,} is past the limit of {LARGEST_ORDER:,}")
    if numbers > MOST_NUMBERS:
        raise ReadError(f"{place}: {numbers:,} numbers are past the limit of {MOST_NUMBERS:,}")


def quote(*texts: str) -> str:
    """A few pieces of a file, short and free of control characters."""
    pieces = [repr(text if len(text) <= 30 else text[:27] + "...") for text in texts[:4]]
    return ", ".join(pieces + ["..."] * (len(texts) > 4))
