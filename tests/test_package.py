import ast
import graphlib
import re
from pathlib import Path

import pytest

import respfast
from tests.support import programs

SOURCE = Path(respfast.__file__).parent
LAYERS = [
    "diagnostics",
    "errors",
    "reporting",
    "display",
    "arrays",
    "extras",
    "threads",
    "processes",
    "_kernels",
    "model",
    "formats",
    "response",
    "deconvolution",
    "spectra",
    "calibration",
    "checks",
    "shape",
    "evalresp",
    "smrsp",
    "plots",
    "backends",
    "clib",
    "web",
    "batch",
    "cli",
]


def test_every_public_name_resolves():
    assert all(getattr(respfast, name).__name__ == name for name in respfast.__all__)


def test_importing_the_package_is_light():
    done = programs.python("-c", "import respfast, sys; print({'numpy', 'lxml', 'matplotlib'} & set(sys.modules))")
    assert done.stdout == "set()\n"


def imports(layer):
    """Each of a layer's files, with each layer that it imports."""
    for path in [*SOURCE.glob(f"{layer}.py"), *SOURCE.glob(f"{layer}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), path
                for alias in node.names:
                    parts = (f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name).split(
                        "."
                    )
                    if parts[0] == "respfast" and parts[1:]:
                        yield path.relative_to(SOURCE).as_posix(), parts[1]


def test_every_module_has_its_layer():
    assert {path.stem for path in SOURCE.iterdir() if not path.name.startswith(("__", "py."))} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    assert [each for each in imports(layer) if LAYERS.index(each[1]) > LAYERS.index(layer)] == []


def test_a_class_name_has_one_meaning():
    homes = {}
    for path in SOURCE.rglob("*.py"):
        for name in re.findall(r"(?m)^(?:class )?([A-Z]\w*[a-z]\w*)(?: =|[(:])", path.read_text()):
            homes.setdefault(name, []).append(path.name)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_no_modules_import_one_another_in_a_circle():
    """Imports within functions count too. A circle raises CycleError."""
    graph = {}
    for path in SOURCE.rglob("*.py"):
        name = ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__")
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        graph[name] = {
            node.module for node in nodes if (SOURCE.parent / f"{node.module.replace('.', '/')}.py").exists()
        }
        graph[name] |= {f"{node.module}.{alias.name}" for node in nodes for alias in node.names}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_web_and_backends_borrow_nothing_from_the_evalresp_commands():
    assert [each for layer in ("web", "backends") for each in imports(layer) if each[1] == "evalresp"] == []


def test_the_front_ends_and_the_model_call_no_kernel():
    layers = "model", "plots", "backends", "web", "batch", "cli"
    users = {path for layer in layers for path, used in imports(layer) if used == "_kernels"}
    assert users == {"cli/messages.py"}  # which only names the instruction set


@pytest.mark.parametrize(
    "arguments",
    [
        "evalresp RIDGE BHZ 2023 1 0.01 10 9 -f {examples}/network.xml -r fap",
        "jevalresp * * 2021 1 0.01 10 9 -f {cases}/waveforms/whole.resp",
        "eval {examples}/network.xml -o all.npz",
    ],
)
def test_the_short_commands_do_without_the_slow_imports(arguments, tmp_path):
    arguments = arguments.format(examples=programs.PROJECT / "examples", cases=programs.PROJECT / "tests/cases").split()
    done = programs.python("-X", "importtime", "-m", "respfast", *arguments, cwd=tmp_path)
    assert done.returncode == 0
    assert list(tmp_path.iterdir())
    assert not re.findall(r"(?m)\| +(numpy|dataclasses|lxml)$", done.stderr)
