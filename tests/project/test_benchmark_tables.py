"""Each measured table of the manual is renewed by the benchmark that it names."""

import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]
TABLES = runpy.run_path(str(ROOT / "benchmarks" / "tables.py"))


def test_each_marked_table_stands_once_and_has_its_benchmark():
    text = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    marked = [(topic, title) for topic, title, _ in TABLES["MARKED"].findall(text)]
    assert len(set(marked)) == len(marked) == text.count("\n<!-- benchmark ") > 0
    for topic, title in marked:
        source = (ROOT / "benchmarks" / f"bench_{topic}.py").read_text(encoding="utf-8")
        assert f'heading("{title}"' in source


def test_only_the_tables_that_were_printed_are_replaced(tmp_path):
    page = "<!-- benchmark {}: {} -->\n\n| {} |\n| --- |\n\nProse.\n\n".format
    (docs := tmp_path / "docs").mkdir()
    others = page("b", "One", "old") + page("a", "Two", "old")
    (docs / "page.md").write_text(page("a", "One", "old") + others)
    (tmp_path / "a.md").write_text("### One\n\n| new |\n| --- |\n\n### Three\n\n| x |\n")
    assert TABLES["write_tables"]("a", tmp_path, docs) == [
        "The table 'Three' of the topic a has no place in the docs.",
        "The table 'Two' of the topic a was not printed.",
    ]
    assert (docs / "page.md").read_text() == page("a", "One", "new") + others
