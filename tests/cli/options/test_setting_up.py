"""`respfast config` and `respfast link`."""

import os
import subprocess
from pathlib import Path

from tests.cli.options.table import Command, ShownBy, printed, run_each

CONFIG = Command("config", lambda: None, "", printed)
CASES = [
    CONFIG.case("--cflags", True, observe=lambda done: Path(done.out[2:-1], "evresp.h").is_file(), is_needed=True),
    CONFIG.case("--libs", True, observe=lambda done: "-levresp" in done.out.split(), is_needed=True),
    CONFIG.case("--api 5", True, arguments="--libs", observe=lambda done: "-levalresp" in done.out.split()),
    ShownBy(
        "config",
        "--static",
        "clib/test_programs.py::test_a_static_program_with_an_old_link_line_needs_no_library_to_run",
    ),
    Command("link", lambda: None, "bin shape", lambda done: [done.out, os.listdir("bin")]).case(
        "--quiet", ["", ["shape"]]
    ),
]
test_option = run_each(CASES)


def test_links_replace_nothing_and_can_be_made_again(run, monkeypatch):
    os.mkdir("bin")
    Path("bin/calex").write_text("the old program")
    os.symlink("gone", "bin/shape")
    for _ in range(2):
        status, out, err = run("link", "bin")
        assert (status, out.count(" -> "), err.count("left alone"), err.count("not in your PATH")) == (1, 4, 2, 1)
    assert (Path("bin/calex").read_text(), os.readlink("bin/shape")) == ("the old program", "gone")
    assert subprocess.check_output(["bin/JEvalResp", "-help"], text=True).startswith("usage: respfast jevalresp")

    os.mkdir("old")
    Path("old/evalresp").touch(0o755)
    monkeypatch.setenv("PATH", f"old{os.pathsep}bin")
    assert "old/evalresp comes earlier" in run("link", "bin", "evalresp").err
    assert run("link", "bin", "calex").status == run("link", "bin", "sac").status == 2
