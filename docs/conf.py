"""Builds the README, the pages of docs/ and the docstrings into one site with a search box: `make docs`."""

import re

import respfast

project, release = "respfast", respfast.__version__
root_doc, include_patterns = "README", ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/*.rst"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions, myst_heading_anchors = ["html_image"], 3
autodoc_typehints, autodoc_member_order, napoleon_use_ivar = "none", "bysource", True
html_theme, html_title, html_show_copyright = "furo", f"respfast {release}", False


def add_contents(app, name, source):
    """Make the site's menu from the README's tables of pages."""
    if name == root_doc:
        pages = re.findall(r"(?m)^\| \[[^]]*\]\((docs/[\w-]+)\.(?:md|rst)\)", source[0])
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "CONTRIBUTING", "```", ""])


def setup(app):
    app.connect("source-read", add_contents)
