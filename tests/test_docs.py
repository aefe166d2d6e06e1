"""Every command and code sample in the manual runs, unless its fence says what it needs.

A fence marked `text output` holds what the sample before it prints.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support import programs

PAGES = [programs.PROJECT / "README.md", *sorted(programs.PROJECT.glob("docs/*.md"))]
FENCED = re.compile(r"(?ms)^```(.*?)\n(.*?)^```$")
MARKS = ("sh needs-server", "python needs-server", "python needs-cluster")

pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def as_run_here(line):
    """What builds or installs the project is under way already. Of a `make` target, respfast's own commands are run."""
    if extras := re.fullmatch(r"pip install '\.\[(\w+)\]'", line):
        assert (
            extras[1]
            in tomllib.loads((programs.PROJECT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
        )
        return ""
    if target := re.match(r"(?:\w+=\S+ )?make (\w+)", line):
        planned = subprocess.check_output(["make", "-n", target[1]], cwd=programs.PROJECT, text=True)
        return "\n".join(re.findall(r"(?m)(?:^mkdir|(?<=bin/)respfast) .*", planned))
    return line


def words(text):
    """Numbers may differ in their last digits on another processor."""
    return [float(word) if re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", word) else word for word in text.split()]


@pages
def test_the_samples_run(page, tmp_path):
    shutil.copytree(programs.PROJECT / "examples", tmp_path / "examples")
    environment = {"HOME": str(tmp_path), "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    assert not re.search(r"\n\n    ", FENCED.sub("", page.read_text())), "a sample has no fence"
    printed = ""
    for kind, code in FENCED.findall(page.read_text()):
        assert kind in ("sh", "python", "text", "text output", *MARKS)
        if kind == "text output":
            expected = [pytest.approx(word, rel=0.01) if isinstance(word, float) else word for word in words(code)]
            assert words(printed) == expected, printed
            continue
        if kind == "python":
            done = programs.python("-W", "error::UserWarning", "-c", code, cwd=tmp_path)
        elif kind == "sh":
            script = "\n".join(map(as_run_here, code.splitlines()))
            done = subprocess.run(
                ["sh", "-ec", script],
                cwd=tmp_path,
                env=os.environ | environment,
                capture_output=True,
                check=False,
                text=True,
            )
        else:
            continue
        assert done.returncode == 0, (code, done.stderr)
        printed = (done.stderr + done.stdout).replace(str(tmp_path), "/path/to/clone")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", FENCED.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
