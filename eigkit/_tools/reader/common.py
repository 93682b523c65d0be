"""What the readers return, how they refuse, and the limits that they share."""

from typing import Any, NamedTuple

LARGEST_ORDER = 2_000_000
MOST_NUMBERS = 40_000_000


class ReadError(ValueError):
    """A file that is malformed, ambiguous or too large. The message is one line."""


class Matrix(NamedTuple):
    """The arguments for `compare`, and in words, the layout that they were read from."""

    structure: str
    arguments: dict[str, Any]
    layout: str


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
