"""Rows of figures as text and as HTML."""

import sys
from collections.abc import Sequence
from html import escape
from itertools import zip_longest

from .figures import MEASURES, Row, Verdict, find_verdicts, format_measure, format_number

# The reference does not resolve a smaller error well enough to divide by it.
_LEAST_DIVISOR = 0.05
# Each is one character, so that the columns stay in line.
_STAND_INS = {"‖": "|", "λ": "w", "×": "x", "µ": "u", "–": "-"}


def _standing(verdict: Verdict) -> str:
    if verdict.outcome == "tie":
        return f"level with {verdict.peer}"
    is_time = verdict.measure == "seconds"
    words = ("faster", "SLOWER") if is_time else ("better", "WORSE")
    least, most = sorted((verdict.ours, verdict.theirs))
    is_resolved = least > (0 if is_time else _LEAST_DIVISOR)
    factor = f"{format_number(most / least, 2)}× " if is_resolved else ""
    return f"{factor}{words[verdict.outcome == 'loss']} than {verdict.peer}"


def _summary(rows: Sequence[Row]) -> tuple[str, dict[str, str]]:
    """A sentence, and eigkit's standing under each heading."""
    if rows[0].status != "ok":
        return f"eigkit gave no result: {rows[0].note}.", {}
    if not find_verdicts(rows):
        return "No peer gave a result to compare with.", {}
    standing = {MEASURES[verdict.measure][0]: _standing(verdict) for verdict in find_verdicts(rows)}
    return "eigkit against the best peer in each column:", standing


def _grid(rows: Sequence[Row]) -> list[tuple[list[str], str]]:
    """Headings, units and rows, each as its cells and a remark that follows them."""
    shown = [m for m in MEASURES if any(getattr(row, m) is not None for row in rows)]
    grid = [(["", *(MEASURES[measure][line] for measure in shown)], "") for line in (0, 1)]
    for row in rows:
        if row.status == "ok":
            cells = [format_measure(measure, getattr(row, measure)) for measure in shown]
            grid.append(([row.name, *cells], row.note))
        else:
            status = "FAILED" if row.status == "failed" else "skipped"
            grid.append(([row.name], f"{status}: {row.note}"))
    return grid


def table(rows: Sequence[Row]) -> str:
    grid = _grid(rows)
    columns = zip_longest(*(cells for cells, _ in grid), fillvalue="")
    widths = [max(map(len, column)) for column in columns]
    lines = []
    for (name, *cells), remark in grid:
        figures = map(str.rjust, cells, widths[1:])
        lines.append("  ".join([name.ljust(widths[0]), *figures, remark]).rstrip())
    return "\n".join(filter(None, lines))


def headline(rows: Sequence[Row]) -> str:
    """eigkit's speed against the fastest peer, and each measure in which it loses."""
    sentence, standing = _summary(rows)
    if not standing:
        return sentence
    speed, *others = find_verdicts(rows)
    losses = [f"{MEASURES[x.measure][0]} {_standing(x)}" for x in others if x.outcome == "loss"]
    accuracy = losses or ["no peer is more accurate" if others else "accuracy is unknown"]
    return f"eigkit is {_standing(speed)}; {'; '.join(accuracy)}."


def for_stdout(text: str) -> str:
    """`text` in ASCII where the standard output lacks a symbol, as a file on Windows does."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    lacking = {ord(x): plain for x, plain in _STAND_INS.items() if not x.encode(encoding, "ignore")}
    return text.translate(lacking)


def as_text(title: str, rows: Sequence[Row], notes: Sequence[str]) -> str:
    sentence, standing = _summary(rows)
    summary = [sentence, *(f"  {name:15} {text}" for name, text in standing.items())]
    return for_stdout("\n\n".join([title, table(rows), "\n".join(summary), "\n".join(notes)]))


def as_html(title: str, rows: Sequence[Row], notes: Sequence[str]) -> str:
    left = 'style="text-align:left"'
    (headings, _), (units, _), *body = _grid(rows)
    head = "".join(map("<th>{}<br/><small>{}&#160;</small></th>".format, headings, units))
    lines = [f"<p><b>{escape(title)}</b></p>", f"<table><thead><tr>{head}</tr></thead>"]
    for (name, *cells), remark in body:
        row = f"<th {left}>{escape(name)}</th>" + "".join(f"<td>{x}</td>" for x in cells)
        if remark:
            span = max(len(headings) - 1 - len(cells), 1)
            row += f'<td colspan="{span}" {left}>{escape(remark)}</td>'
        lines.append(f"<tr>{row}</tr>")
    sentence, standing = _summary(rows)
    items = "".join(f"<li>{name}: {escape(text)}</li>" for name, text in standing.items())
    lines += ["</table>", f"<p>{escape(sentence)}</p><ul>{items}</ul>"]
    lines.append(f"<p><small>{'<br/>'.join(map(escape, notes))}</small></p>")
    return "\n".join(["<div>", *lines, "</div>"])
