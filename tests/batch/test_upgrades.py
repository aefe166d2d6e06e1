"""Running a batch again with a later release, which has more options or has corrected some results."""

import json
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import respfast
from respfast import open_results, run_batch
from respfast.batch.folder import part_path
from respfast.batch.jobs import JOB_MODULES, job_named
from respfast.batch.parts import read_summary, stamp
from tests.support import coils
from tests.support.batches import EXAMPLES, write_network
from tests.support.cases import WAVEFORMS
from tests.support.shaking import quake
from tests.support.spectra import at2

# For each job: the pinned folder of release 0.1.0, its input, and the options that made it.
RELEASED = {
    "eval": ("version-1.zip", EXAMPLES / "network.xml", {"freqs": np.geomspace(0.01, 10, 3)}),
    "spectra": ("version-1-spectra.zip", WAVEFORMS / "good.at2", {"periods": [1], "units": "cm/s2"}),
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def batch(job, inputs, folder="out", **options):
    """Run a batch on a thread of this process, so that it sees what `release` changes. Return (done, kept)."""
    with ThreadPoolExecutor(1) as executor:
        report = run_batch(job, inputs, folder, executor=executor, **options)
    assert report.failures == []
    return report.done, report.kept


def release(monkeypatch, job, **changes):
    """Stand in for a release in which some fields of a job have changed."""
    module = import_module(f"respfast.batch.jobs.{JOB_MODULES[job]}")
    monkeypatch.setattr(module, "JOB", module.JOB._replace(**changes))


def part_of(input):
    return Path(part_path("out", str(Path(input).resolve())))


def identity(input):
    """Return what changes when a part is made again, even with the same content."""
    status = part_of(input).stat()
    return status.st_ino, status.st_mtime_ns


def unpack(job):
    """Make `out` the pinned folder of a job, as if 0.1.0 had just made it here. Return its input and options.

    Only the input's path and stamp are changed. The part is up to date in all but its revision.
    """
    name, original, options = RELEASED[job]
    input = str(Path(shutil.copy(original, ".")).resolve())
    with zipfile.ZipFile(Path(__file__).with_name(name)) as archive:
        archive.extractall("out")
    (listing,), (old,) = Path("out/inputs").iterdir(), Path("out/parts").rglob("*.npz")
    listing.write_text(json.dumps(json.loads(listing.read_text()) | {"inputs": [input]}))
    with zipfile.ZipFile(old) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members["record.json"] = json.dumps(json.loads(members["record.json"]) | {"stamps": {input: stamp(input)}})
    old.unlink()
    part_of(input).parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(part_of(input), "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return input, options


def assert_same_results(folder, expected_folder):
    found, expected = open_results(folder), open_results(expected_folder)
    assert found.options == expected.options
    assert len(expected)
    for name in expected.columns:
        np.testing.assert_array_equal(np.asarray(found[name]), np.asarray(expected[name]), name)


@pytest.mark.parametrize("job", RELEASED)
def test_a_folder_of_the_first_release_is_brought_up_to_date_once(job):
    input, options = unpack(job)
    manifest = Path("out/batch.json").read_bytes()
    assert batch(job, input, **options) == (1, 0)
    assert batch(job, input, **options) == (0, 1)
    assert Path("out/batch.json").read_bytes() == manifest
    batch(job, input, "fresh", **options)
    assert_same_results("out", "fresh")  # which would also fail on a warning about an earlier release


@pytest.mark.parametrize("job", RELEASED)
def test_a_part_of_the_first_release_is_kept_if_nothing_has_been_corrected(monkeypatch, job):
    input, options = unpack(job)
    release(monkeypatch, job, revision=0)
    before = identity(input)
    shutil.copy(input, "another")
    assert batch(job, [input, "another"], **options) == (1, 1)
    assert identity(input) == before
    new, old = np.split(np.asarray(open_results("out").values), 2)
    np.testing.assert_allclose(old, new, rtol=1e-9)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"detrend": "linear"}, 'detrend is null there, not "linear"'),
        ({"geomean": True}, "geomean is false there, not true"),
    ],
)
def test_an_option_added_since_the_first_release_counts_as_its_default(option, message):
    input, options = unpack("spectra")
    assert option.keys().isdisjoint(json.loads(Path("out/batch.json").read_text())["options"])
    before = identity(input)
    with pytest.raises(respfast.ArgumentError, match=message):
        batch("spectra", input, **options, **option)
    assert identity(input) == before


@pytest.mark.parametrize("job", RELEASED)
def test_the_next_option_gets_its_default_too(monkeypatch, job):
    input, options = unpack(job)
    now, tapers = job_named(job), []

    def work(input, options, part, threads):
        tapers.append(options["taper"])
        now.work(input, options, part, threads)

    release(
        monkeypatch,
        job,
        option_names=(*now.option_names, "taper"),
        options=lambda taper=0.05, **others: now.options(**others) | {"taper": taper},
        work=work,
    )
    with pytest.raises(respfast.ArgumentError, match=r"taper is 0\.05 there, not 0\.1"):
        batch(job, input, **options, taper=0.1)
    assert batch(job, input, **options) == (1, 0)
    assert batch(job, input, **options, taper=0.05) == (0, 1)
    assert (tapers, open_results("out").options["taper"]) == ([0.05], 0.05)


def write_calibration(path):
    if not Path("calex.par").exists():  # the records are shared, and must not change
        coils.set_up(Path())
    shutil.copy("calex.par", path)


WRITERS = {
    "eval": lambda path: write_network(path, "XX", 1),
    "check": lambda path: write_network(path, "XX", 1),
    "spectra": lambda path: at2(path, quake(1, 500), "090"),
    "calex": write_calibration,
}


@pytest.mark.parametrize("job", WRITERS)
def test_a_rerun_makes_only_the_parts_of_an_earlier_revision(monkeypatch, job):
    """Three releases have each made one part. The part of a later release is not replaced by an older result."""
    now = job_named(job).revision + 1
    revisions = {"earlier": now - 1, "same": now, "later": now + 1}
    for name, revision in revisions.items():
        WRITERS[job](name)
        release(monkeypatch, job, revision=revision)
        assert batch(job, name) == (1, 0)
    release(monkeypatch, job, revision=now)
    before = {name: identity(name) for name in revisions}
    with pytest.warns(respfast.RespfastWarning, match=r"1 inputs were done by an earlier release.*/earlier"):
        open_results("out")

    assert batch(job, list(revisions)) == (1, 2)
    assert [name for name in revisions if identity(name) != before[name]] == ["earlier"]
    assert [read_summary(part_of(name)).revision for name in revisions] == [now, now, now + 1]
    assert open_results("out").outdated == []
    assert batch(job, list(revisions)) == (0, 3)


def test_corrected_values_replace_the_old_ones_shard_by_shard(monkeypatch):
    now = job_named("eval")
    for name in "abc":
        write_network(name, name.upper(), 1)
    right, wrong = (respfast.evaluate_many(respfast.read(*"abc"), [1, 2], units).values for units in ("vel", "acc"))
    with monkeypatch.context() as earlier:
        release(
            earlier,
            "eval",
            revision=now.revision - 1,
            work=lambda input, options, *others: now.work(input, options | {"units": "acc"}, *others),
        )
        batch("eval", list("abc"), freqs=[1, 2], units="vel")

    assert batch("eval", list("abc"), freqs=[1, 2], units="vel", shard=(1, 2)) == (1, 0)
    with pytest.warns(respfast.RespfastWarning, match="2 inputs were done by an earlier release"):
        np.testing.assert_array_equal(open_results("out").values, [wrong[0], right[1], wrong[2]])
    assert batch("eval", list("abc"), freqs=[1, 2], units="vel") == (2, 1)
    np.testing.assert_array_equal(open_results("out").values, right)
