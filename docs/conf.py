"""Sphinx's settings. `make docs` builds the manual from the pages and the installed package."""

import re

import eigkit

project = "eigkit"
release = eigkit.__version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
templates_path = ["_templates"]
default_role = "autolink"
highlight_language = "python"
myst_heading_anchors = 3

autodoc_typehints = "none"
autosummary_ignore_module_all = False
autosummary_imported_members = True
numpydoc_show_class_members = False

html_show_copyright = False
html_theme_options = {"page_width": "1200px", "sidebar_width": "260px"}


def add_navigation(app, name, source):
    """Make each section of index.md a toctree of the pages that its table lists.

    The index then reads as plain Markdown, and a new page needs only its row there.
    """
    if name != "index":
        return
    trees = []
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = re.findall(r"^\| \[.*?\]\((.*?)\)", section, re.MULTILINE)
        trees += ["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```", ""]
    # Ahead of the first section, so that the pages do not become children of the last.
    source[0] = source[0].replace("\n## ", "\n".join(["", *trees, "## "]), 1)


def setup(app):
    app.connect("source-read", add_navigation)
