import ast
import re
import shlex
import shutil
from pathlib import Path

import pytest

import respfast
from tests.support import programs

SOURCE = Path(respfast.__file__).parent
PAGES = [programs.PROJECT / "README.md", *sorted(programs.PROJECT.glob("docs/*.md"))]
LAYERS = [
    "errors",
    "extras",
    "processes",
    "_kernels",
    "model",
    "formats",
    "response",
    "spectra",
    "calibration",
    "checks",
    "assembly",
    "legacy",
    "plots",
    "backends",
    "web",
    "batch",
    "cli",
]


def test_every_public_name_resolves():
    assert all(getattr(respfast, name).__name__ == name for name in respfast.__all__)


def test_importing_the_package_is_light():
    done = programs.python("-c", "import respfast, sys; print({'numpy', 'lxml', 'matplotlib'} & set(sys.modules))")
    assert done.stdout == "set()\n"


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_imports_point_one_way(layer):
    for path in (SOURCE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("respfast."):
                assert LAYERS.index(node.module.split(".")[1]) <= LAYERS.index(layer), path


@pytest.mark.parametrize("page", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name)
def test_the_samples_in_the_docs_run(page, run, tmp_path):
    shutil.copytree(programs.PROJECT / "examples", tmp_path / "examples")
    for language, code in re.findall(r"```(python|sh)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "python":
            done = programs.python("-W", "error::UserWarning", "-c", code, cwd=tmp_path)
            assert done.returncode == 0, done.stderr
            continue
        for words in (shlex.split(line, comments=True) for line in code.splitlines()):
            if words[0] == "respfast":
                assert run(*words[1:]).status == 0, words
