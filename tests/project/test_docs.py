"""The examples in the docstrings and in the manual give what they show."""

import doctest
import re
from pathlib import Path

import pytest

import eigkit

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (eigkit, eigkit.distributed, eigkit.lapack)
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_runs_and_its_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    run_examples(text, page.name)
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_api_page_lists_every_public_function():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if name.rpartition(".")[2] not in text] == []
