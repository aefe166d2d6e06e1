import ast
import re
from pathlib import Path

import pytest

import respfast
from tests.support import programs

SOURCE = Path(respfast.__file__).parent
LAYERS = ["errors", "_kernels", "model", "formats", "response", "plots", "backends", "cli"]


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


def test_the_readme_code_runs(tmp_path):
    (tmp_path / "examples").symlink_to(programs.PROJECT / "examples")
    code = re.findall(r"```python\n(.*?)```", (programs.PROJECT / "README.md").read_text(), re.DOTALL)
    done = programs.python("-W", "error::UserWarning", "-c", "\n".join(code), cwd=tmp_path)
    assert code
    assert done.returncode == 0, done.stderr
