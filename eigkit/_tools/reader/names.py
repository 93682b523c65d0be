"""The names of a matrix's parts, as they stand over columns, before rows or in an archive."""

import re
from collections.abc import Sequence

from .common import ReadError, quote

# Each structure's parts, in the order of its solver's arguments.
PARTS = {
    "tridiagonal": ("d", "e"),
    "periodic": ("d", "e"),
    "bidiagonal": ("d", "e"),
    "rank-one": ("d", "z"),
    "arrowhead": ("d", "z"),
    "nonsymmetric": ("dl", "d", "du"),
    "3x3": ("xx", "xy", "xz", "yy", "yz", "zz"),
}
# These have no parts, and are given as whole matrices.
WHOLE = ("dense", "stack")
SCALARS = {"rank-one": "rho", "arrowhead": "alpha"}
_WORDS = (
    "d diag diagonal main maindiag maindiagonal",
    "e off offd offdiag offdiagonal",
    "dl lower sub subdiag subdiagonal lowerdiagonal",
    "du upper super sup superdiag superdiagonal upperdiagonal",
    *("z", "rho ρ", "alpha α", "beta β", "xx", "xy yx", "xz zx", "yy", "yz zy", "zz"),
)
_NAMES = {word: words.split()[0] for words in _WORDS for word in words.split()}
_INDICES = {"row": "row", "i": "row", "col": "col", "column": "col", "j": "col", "value": "value"}


def parts_named(headings: Sequence[str]) -> list[str]:
    """The part that each heading stands for, or '', whatever its case, subscript or unit."""
    words = [re.sub(r"\(.*\)|\[.*\]|_[ijkn]$|[^\w\ufffd]|_", "", x[:50].lower()) for x in headings]
    triplet = [x and _INDICES.get(x, "" if "value" in words else "value") for x in words]
    is_triplet = sorted(filter(None, triplet)) in (["col", "row"], ["col", "row", "value"])
    if is_triplet and not {"i", "J"} <= {*headings}:  # Beside a small i, J is a coupling.
        return triplet
    if "a b c d e" in " ".join(words):  # These letters merely count.
        return [""] * len(words)
    names = [_NAMES.get(word, "") for word in words]
    renamed = {}
    if "d" not in names and "beta" in names:
        renamed = {"alpha": "d", "beta": "e"}  # as the Lanczos process has them
    elif sum(name in ("e", "dl", "du") for name in names) == 1:
        renamed = {"dl": "e", "du": "e"}
    return [renamed.get(name, name) for name in names]


def choose_parts(headings: Sequence[str], wanted: str | None) -> tuple[str, dict[str, int], str]:
    """The structure that `headings` name, the place of each of its parts, and that in words."""
    names = parts_named(headings)
    with_z = [kind for kind, scalar in SCALARS.items() if scalar in names] or ["rank-one"]
    kinds = [wanted] if wanted else ["tridiagonal", *with_z, "nonsymmetric", "3x3"]
    needs: dict[str, Sequence[str]] = {kind: PARTS[kind] for kind in kinds if kind in PARTS}
    if "row" in names or wanted in WHOLE:  # Only the entries themselves will show the structure.
        needs = {wanted or "": ("row", "col", "value")}
    if not (fits := [kind for kind, parts in needs.items() if set(parts) <= set(names)]):
        needed = " or ".join(dict.fromkeys(map(", ".join, needs.values())))
        raise ReadError(f"the names are {quote(*headings)}, but a matrix needs {needed}")
    if len(fits) > 1:
        raise ReadError(f"the names fit {' and '.join(fits)}; choose with --structure")
    places = {x: names.index(x) for x in (*needs[fits[0]], SCALARS.get(fits[0])) if x in names}
    if repeated := [name for name in places if names.count(name) > 1]:
        raise ReadError(f"more than one of the names stands for {repeated[0]}")
    unused = [x for place, x in enumerate(headings) if x and place not in places.values()]
    return fits[0], places, ", ".join(places) + f" (without {quote(*unused)})" * bool(unused)
