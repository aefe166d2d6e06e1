"""The formats of strong-motion agencies: made-up files, damaged ones, and real ones against their stated peaks."""

import csv
import random
import re
import warnings
from dataclasses import replace
from decimal import Decimal

import numpy as np
import obspy  # noqa: F401  (its import warns, which would be an error within a test)
import pytest

from respfast import FormatError, RespfastError, RespfastWarning, read_waveforms, to_acceleration
from tests.support import agencies, corpus, records
from tests.support.agencies import GAL, START, TEXTS
from tests.support.cases import caught, kinds

# The first record's id, azimuth, whether it is raw, its volume, and whether it has a start.
EXPECTED = {
    "k-net": ("BO.XYZ001..EW", 90, True, None, True),
    "kik-net": ("BO.XYZ001..EW2", 90, True, None, True),
    "cosmos v0": ("XX.1234.01.HNE", 90, True, "V0", True),
    "cosmos v1": ("XX.1234.01.HNE", 90, True, "V1", True),
    "cosmos v2": ("XX.1234.01.HNE", 90, False, "V2", True),
    "csmip v1": ("12345.1", 90, True, "V1", True),
    "renadic": ("12345.1", None, True, "V1", True),
    "usc v1": ("record", 90, True, "V1", False),
    "usc v2": ("record", 90, False, "V2", False),
    "bhrc": ("record.L1", 90, True, "V1", False),
    "geonet v1": ("XYZ.N90E", 90, True, "V1", True),
    "geonet v2": ("XYZ.N90E", 90, False, "V2", True),
    "cwb": ("XYZ.E", 90, True, None, True),
    "asa": ("XYZ.N90E", 90, True, None, True),
    "afad": ("1234.N-S", 0, True, None, True),
    "csmnc": ("record", 90, True, None, True),
    "esm": ("record", None, False, None, True),
    "uneven smc": ("record", 90, True, "V1", True),
}
WITH_PEAK = sorted(set(TEXTS) - {"usc v1", "bhrc"})


@pytest.mark.parametrize("format", TEXTS)
def test_each_format(format, tmp_path):
    (tmp_path / "record.txt").write_text(TEXTS[format])
    first = read_waveforms(tmp_path / "record.txt")[0]
    assert (first.id, first.azimuth, first.is_raw, first.volume, first.start == START) == EXPECTED[format]
    assert (first.dt, first.is_horizontal, first.stated_peak is not None) == (0.005, True, format in WITH_PEAK)
    # The coarsest formats have three decimals of g/10, and the whole mean of a raw record goes with its offset.
    expected = GAL - GAL.mean() if first.is_raw else GAL
    within = 0.06 if format in ("renadic", "usc v1") else 1e-3
    np.testing.assert_allclose(100 * to_acceleration(first).data, expected, atol=within)


@pytest.mark.parametrize("format", WITH_PEAK)
def test_a_peak_that_is_not_the_stated_one(format):
    """The header is that of GAL, and the samples are a tenth larger."""
    pairs = zip(TEXTS[format].split("\n"), agencies.WRITERS[format](1.1 * GAL).split("\n"), strict=True)
    is_header = re.compile(r"(?i)max|peak|pga|E\+38").search
    _, found = caught(read_waveforms, "\n".join(old if is_header(old) else new for old, new in pairs).encode())
    assert set(kinds(found)) == {"peak"}


@pytest.mark.parametrize("format", ["cwb", "asa", "afad"])
def test_the_vertical_among_three_columns(format):
    found = read_waveforms(TEXTS[format].encode())
    assert [abs(each.data).max() < 100 for each in found] == [each.is_vertical for each in found]
    assert (len(found), len({each.sensor for each in found})) == (3, 1)


def test_the_two_sensors_of_kik_net():
    found = read_waveforms(*(agencies.knet(GAL, direction).encode() for direction in "123456"))
    assert [each.sensor[-1] for each in found] == list("111222")
    assert [each.azimuth for each in found] == [0, 90, None] * 2


@pytest.mark.parametrize("write", [agencies.usc_v1, agencies.uneven_smc])
def test_uneven_times_are_interpolated(write):
    times = np.r_[0, np.cumsum(np.random.default_rng(1).integers(2, 9, 399))] / 1000
    (found,) = read_waveforms(write(100 * np.sin(2 * np.pi * times), times).encode())
    acc = 100 * to_acceleration(found).data
    expected = 100 * np.sin(2 * np.pi * found.dt * np.arange(len(acc)))
    assert (found.dt, len(acc)) == (0.005, int(times[-1] / 0.005) + 1)
    np.testing.assert_allclose(acc, expected - expected.mean(), atol=0.1)


def test_a_published_velocity_and_displacement_are_kept():
    (found,) = read_waveforms(TEXTS["geonet v2"].encode())
    velocity, displacement = agencies.integrals(GAL / 100)
    np.testing.assert_allclose([found.velocity, found.displacement], [velocity, displacement], atol=5.1e-5)
    with pytest.warns(RespfastWarning, match="the velocity in the file is not the integral"):
        to_acceleration(replace(found, velocity=10 * velocity))


@pytest.mark.parametrize("format", TEXTS)
def test_a_file_that_is_cut_short(format):
    text = agencies.WRITERS[format](np.tile(GAL, 4))
    with pytest.raises(FormatError, match=r"^<bytes>:\d+: .*cut short"):
        read_waveforms(text[: text.rindex("\n", 0, len(text) * 2 // 3) + 1].encode())


def damaged(text, chance):
    lines = text.split("\n")
    at = chance.randrange(len(lines) if chance.random() < 0.3 else min(len(lines), 45))
    words = list(re.finditer(r"[-\d.]+|\w+", lines[at]))
    match chance.randrange(5) if words else 0:
        case 0:
            del lines[at : at + chance.randint(1, 3)]
        case 1:
            lines.insert(chance.randrange(len(lines)), lines[at])
        case 2:
            return text[: chance.randrange(len(text))]
        case _:
            word = chance.choice(words)
            new = chance.choice(["", "0", "-1", "9" * 30, "1e308", "1e-320", ".", "nan", "\0", "é", "²", "(", "1 2"])
            lines[at] = lines[at][: word.start()] + new + lines[at][word.end() :]
    return "\n".join(lines)


@pytest.mark.parametrize("format", [*TEXTS, *records.TEXTS])
def test_damage_gives_an_error_or_a_record_and_never_a_crash(format):
    text, chance = TEXTS.get(format) or records.TEXTS[format][0], random.Random(format)
    for _ in range(300):
        content = damaged(text, chance).encode()
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", RespfastWarning)
            try:
                for each in read_waveforms(content):
                    assert 0 < each.dt < np.inf
                    assert np.isfinite(to_acceleration(each).data).all()
            except RespfastError as error:
                assert str(error).startswith("<bytes>")  # noqa: PT017


def samples():
    if corpus.ROOT is None:
        return []
    with (corpus.ROOT / "strong-motion/agencies/expected.tsv").open() as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


@corpus.needs_corpus
@pytest.mark.parametrize("row", samples(), ids=lambda row: row["file"])
def test_real_files_against_their_stated_peaks(row):
    path, is_sac = corpus.ROOT / "strong-motion/agencies" / row["file"], row["format"] == "SAC"
    found, notes = caught(read_waveforms, path, units="g" if is_sac else None)
    assert kinds(notes) == ["option"] * is_sac  # its IDEP says nm/s2
    if row["dt"] not in ("", "uneven"):
        assert (found[0].dt, len(found[0].data)) == (
            pytest.approx(float(row["dt"])),
            int(row["samples of the first channel"] or len(found[0].data)),
        )
    accelerations, notes = caught(lambda: [to_acceleration(each) for each in found])
    assert kinds(notes) == ["offset"] * is_sac  # which the stated peak includes
    if row["stated peaks"] == "not stated":
        return
    *peaks, unit = row["stated peaks"].partition(" (")[0].replace(",", "").split()
    # For this COSMOS file: microvolts a count, over volts a g. Its peak includes its offset.
    si = {"g": 9.80665, "mm/s2": 1e-3, "counts": 0.298024e-6 / 1.2553 * 9.80665}.get(unit, 0.01)
    for stated, raw, acc in zip(peaks, found, accelerations, strict=False):
        ours = np.abs(raw.data * 9.80665 if unit == "counts" else acc.data).max() / si
        rounding = 10.0 ** Decimal(stated).as_tuple().exponent  # half of it in the peak, and half in the sample
        allowed = 0.05 if row["dt"] == "uneven" else 0.02 if raw.is_raw else 0
        assert abs(ours - abs(float(stated))) <= 1.001 * rounding + allowed * abs(float(stated))
    assert len(found) >= len(peaks)
