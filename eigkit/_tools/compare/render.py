"""A report as text and as HTML."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .report import Report, Verdict

# Each measure's attribute, heading and unit. Less is better in all.
MEASURES = {
    "seconds": ("time", ""),
    "error": ("error", "eps ‖A‖"),
    "relative_error": ("relative error", "eps |λ|"),
    "residual": ("residual", "eps ‖A‖"),
    "orthogonality": ("orthogonality", "eps"),
}
# The reference does not resolve a smaller error well enough to divide by it.
_LEAST_DIVISOR = 0.05


def format_number(x: float, digits: int = 3) -> str:
    if x >= 99_950:
        return f"{x:.1e}".replace("e+0", "e").replace("e+", "e")
    return f"{x:.2f}" if x < 0.995 else f"{float(f'{x:.{digits}g}'):g}"


def format_time(seconds: float, digits: int = 3) -> str:
    units = (7200, 3600, "hours"), (120, 60, "minutes"), (0.9995, 1, "s"), (0.9995e-3, 1e-3, "ms")
    size, unit = next(((size, unit) for at, size, unit in units if seconds >= at), (1e-6, "µs"))
    return f"{format_number(seconds / size, digits)} {unit}"


def format_measure(measure: str, value: float | None) -> str:
    if value is None:
        return "-"
    return format_time(value) if measure == "seconds" else format_number(value)


def _standing(verdict: Verdict) -> str:
    if verdict.outcome == "tie":
        return f"level with {verdict.peer}"
    is_time = verdict.measure == "seconds"
    words = ("faster", "SLOWER") if is_time else ("better", "WORSE")
    least, most = sorted((verdict.ours, verdict.theirs))
    is_resolved = least > (0 if is_time else _LEAST_DIVISOR)
    factor = f"{format_number(most / least, 2)}× " if is_resolved else ""
    return f"{factor}{words[verdict.outcome == 'loss']} than {verdict.peer}"


def _summary(report: Report) -> tuple[str, dict[str, str]]:
    """A sentence, and eigkit's standing under each heading."""
    if report.rows[0].status != "ok":
        return f"eigkit gave no result: {report.rows[0].note}.", {}
    if not report.verdicts:
        return "No peer gave a result to compare with.", {}
    standing = {MEASURES[verdict.measure][0]: _standing(verdict) for verdict in report.verdicts}
    return "eigkit against the best peer in each column:", standing


def _grid(report: Report) -> list[tuple[list[str], str]]:
    """Headings, units and rows, each as its cells and a remark that follows them."""
    shown = [m for m in MEASURES if any(getattr(row, m) is not None for row in report.rows)]
    grid = [(["", *(MEASURES[measure][line] for measure in shown)], "") for line in (0, 1)]
    for row in report.rows:
        if row.status == "ok":
            cells = [format_measure(measure, getattr(row, measure)) for measure in shown]
            grid.append(([row.name, *cells], row.note))
        else:
            status = "FAILED" if row.status == "failed" else "skipped"
            grid.append(([row.name], f"{status}: {row.note}"))
    return grid


def table(report: Report) -> str:
    grid = _grid(report)
    widths = [
        max(len(cells[column]) for cells, _ in grid if column < len(cells))
        for column in range(len(grid[0][0]))
    ]
    lines = []
    for (name, *cells), remark in grid:
        figures = map(str.rjust, cells, widths[1:])
        lines.append("  ".join([name.ljust(widths[0]), *figures, remark]).rstrip())
    return "\n".join(filter(None, lines))


def headline(report: Report) -> str:
    """eigkit's speed against the fastest peer, and each measure in which it loses."""
    sentence, standing = _summary(report)
    if not standing:
        return sentence
    speed, *others = report.verdicts
    losses = [f"{MEASURES[x.measure][0]} {_standing(x)}" for x in others if x.outcome == "loss"]
    accuracy = losses or ["no peer is more accurate" if others else "accuracy is unknown"]
    return f"eigkit is {_standing(speed)}; {'; '.join(accuracy)}."


def as_text(report: Report) -> str:
    sentence, standing = _summary(report)
    summary = [sentence, *(f"  {name:15} {text}" for name, text in standing.items())]
    return "\n\n".join([report.title, table(report), "\n".join(summary), "\n".join(report.notes)])


def as_html(report: Report) -> str:
    left = 'style="text-align:left"'
    (headings, _), (units, _), *body = _grid(report)
    head = "".join(
        f"<th>{heading}<br/><small>{unit}&#160;</small></th>"
        for heading, unit in zip(headings, units, strict=True)
    )
    lines = [f"<p><b>{escape(report.title)}</b></p>", f"<table><thead><tr>{head}</tr></thead>"]
    for (name, *cells), remark in body:
        row = f"<th {left}>{escape(name)}</th>" + "".join(f"<td>{x}</td>" for x in cells)
        if remark:
            span = max(len(headings) - 1 - len(cells), 1)
            row += f'<td colspan="{span}" {left}>{escape(remark)}</td>'
        lines.append(f"<tr>{row}</tr>")
    sentence, standing = _summary(report)
    items = "".join(f"<li>{name}: {escape(text)}</li>" for name, text in standing.items())
    lines += ["</table>", f"<p>{escape(sentence)}</p><ul>{items}</ul>"]
    lines.append(f"<p><small>{'<br/>'.join(map(escape, report.notes))}</small></p>")
    return "\n".join(["<div>", *lines, "</div>"])
