"""Put the tables of a topic's last run into the docs: `python benchmarks/tables.py topic ...`.

In a page, the line `<!-- benchmark topic: Title -->` stands above the table that the topic prints
under that title.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OUTPUT = ROOT / "build" / "benchmarks"
PRINTED = re.compile(r"^### (.*)\n\n((?:\|.*\n)+)", re.MULTILINE)
MARKED = re.compile(r"^<!-- benchmark (\w+): (.*) -->\n\n((?:\|.*\n)+)", re.MULTILINE)


def write_tables(topic: str, output: Path = OUTPUT, docs: Path = ROOT / "docs") -> list[str]:
    """Give a sentence for each table that is only printed, or only in the docs."""
    printed = dict(PRINTED.findall((output / f"{topic}.md").read_text(encoding="utf-8")))
    marked = set()

    def renewed(match: re.Match[str]) -> str:
        if match[1] != topic:
            return match[0]
        marked.add(match[2])
        return match[0].removesuffix(match[3]) + printed.get(match[2], match[3])

    for page in docs.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        if (new := MARKED.sub(renewed, text)) != text:
            page.write_text(new, encoding="utf-8")
    return [
        f"The table {title!r} of the topic {topic} "
        + ("was not printed." if title in marked else "has no place in the docs.")
        for title in sorted(marked ^ printed.keys())
    ]


if __name__ == "__main__":
    sys.exit("\n".join(fault for topic in sys.argv[1:] for fault in write_tables(topic)) or None)
