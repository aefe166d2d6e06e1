"""Builds the README, the pages of docs/ and the docstrings into one site with a search box: `make docs`."""

import re
from typing import Any

import respfast

project, release = "respfast", respfast.__version__
root_doc, include_patterns = "README", ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/*.rst"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions, myst_heading_anchors = ["html_image"], 3
autodoc_typehints, autodoc_member_order = "none", "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]
html_theme, html_title, html_show_copyright = "furo", f"respfast {release}", False


def add_contents(app: Any, name: str, source: list[str]) -> None:
    """Make the site's menu from the README's tables of pages."""
    if name == root_doc:
        pages = re.findall(r"(?m)^\| \[[^]]*\]\((docs/[\w-]+)\.(?:md|rst)\)", source[0])
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "CONTRIBUTING", "```", ""])


def is_field(app: Any, what: str, name: str, member: object, *_: object) -> bool | None:
    """The fields of a named tuple are described with their class."""
    return True if type(member).__name__ == "_tuplegetter" else None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", is_field)
    app.connect("source-read", add_contents)
