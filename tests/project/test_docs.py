"""The examples in the docstrings and in the manual give what they show."""

import doctest
import re
from pathlib import Path

import pytest

import eigkit

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (eigkit, eigkit.distributed, eigkit.lapack, eigkit.linalg)
    for name in module.__all__
    if callable(getattr(module, name))
}


def run_examples(text, name):
    """A closing fence ends the output of an example, as a blank line does."""
    test = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert not failed
    return attempted


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_function_has_a_working_example(name):
    assert run_examples(PUBLIC[name].__doc__, name) > 0


def test_the_gallery():
    assert run_examples(eigkit.gallery.__doc__, "gallery") > 0


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    """The file and the anchor of each link that stays within the project."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The anchors that GitHub and MyST give to the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
def test_the_examples_of_a_page_give_what_they_show(page):
    run_examples(page.read_text(encoding="utf-8"), page.name)


@each_page
def test_the_links_of_a_page_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists(), path
        assert not anchor or anchor in anchors(path), f"{path}#{anchor}"


def test_the_index_lists_every_page():
    listed = {path for path, _ in links(DOCS / "index.md")}
    assert [page for page in DOCS.glob("*/*.md") if page.resolve() not in listed] == []


def test_the_api_page_lists_every_public_function():
    text = (DOCS / "reference" / "api.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if name.rpartition(".")[2] not in text] == []


def test_the_manual_lists_every_matrix_of_the_gallery():
    text = (DOCS / "reference" / "gallery.md").read_text(encoding="utf-8")
    assert [name for name in eigkit.gallery.__all__ if f"`{name}`" not in text] == []
