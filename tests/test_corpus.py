"""Real files, against the values on which evalresp, JEvalResp and ObsPy agree."""

import warnings

import numpy as np
import pytest

import respfast
from respfast import threads
from respfast._kernels import dispatch
from tests.support import corpus, programs

pytestmark = pytest.mark.filterwarnings("ignore::respfast.RespfastWarning")


def library_cases():
    return [case for case in corpus.cases() if not case.get("commands_only")]


@corpus.needs_corpus
@pytest.mark.parametrize("count", [1, 2])
def test_expected_values(count, monkeypatch):
    monkeypatch.setattr(threads, "_WORK_FOR_A_THREAD", 1)
    failures = []
    for case in library_cases():
        channel = corpus.channel(case)
        # Repeated, so that there are strips enough for two threads.
        values = respfast.evaluate(channel, np.tile(case["freqs"], (40, 1)), threads=count, **corpus.keywords(case))
        if not corpus.misfit(values, case) <= case["tolerance"]:
            failures.append((case["file"], case["id"], case["units"], case["options"]))
    assert len(library_cases()) > 1190
    assert not failures


@corpus.needs_corpus
@pytest.mark.parametrize("isa", [isa for isa in dispatch.available() if isa != dispatch.ISA])
def test_the_other_instruction_sets(isa):
    done = programs.python("-m", "pytest", "-q", f"{__file__}::test_expected_values", RESPFAST_ISA=isa)
    assert done.returncode == 0, done.stdout
    assert "2 passed" in done.stdout


@pytest.mark.parametrize("folder", ["resp", "stationxml", "dataless", "other"])
def test_there_are_real_files_even_without_the_corpus(folder):
    """If ObsPy moved its samples, the tests of each file would have no cases, and would only skip."""
    pytest.importorskip("obspy")
    assert len(corpus.real_files(folder)) >= 5


@pytest.mark.parametrize("name", corpus.real_files())
def test_every_channel_gives_values_or_a_reason(name):
    if name in corpus.UNREADABLE:
        with pytest.raises(respfast.FormatError, match=corpus.UNREADABLE[name]):
            corpus.inventory(name)
        return
    table = respfast.evaluate_many(corpus.inventory(name), [0.2, 0.4], "vel")
    for row, channel in enumerate(table.channels):
        if row in table.errors:
            assert channel.id in table.errors[row]
            assert str(corpus.path(name)) in table.errors[row]
        else:
            assert np.isfinite(table.values[row]).all()
            assert table.values[row].all()


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("resp/RESP.SG.ST..LDO", "stage 2 has no gain"),
        ("resp/RESP.decimation_without_gain", "stage 1 has no gain"),
        ("resp/RESP.multiple_gain_blockettes", "4 gains that differ"),
        ("resp/RESP.repeated_differing_stage_0", "stage 0 of BN.WR0..SHZ has 2 gains"),
        ("stationxml/AUMCQBHZ_stageNOSEQUENCE.xml", "stage 2 is missing"),
        ("stationxml/DK.BSD..BHZ.xml", "stage 9 is digital but has no decimation"),
        ("stationxml/stationxml_no_units_in_stage_1.xml", "stage 1 has no input unit"),
    ],
)
def test_faulty_files_are_warned_of(name, complaint):
    with warnings.catch_warnings(record=True, action="always") as caught:
        respfast.evaluate_many(respfast.read(corpus.path(name)), [0.1])
    assert any(complaint in str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["stationxml/polynomial_response.xml", "stationxml/Setra_270.xml"])
def test_linear_polynomials_agree_with_obspy(name):
    obspy = pytest.importorskip("obspy")
    theirs = obspy.read_inventory(corpus.path(name))[0][0][0].response
    expected = theirs.get_evalresp_response_for_frequencies([0.1], "DEF")
    assert respfast.evaluate(corpus.inventory(name)[0], [0.1]) == pytest.approx(expected, rel=1e-12)
