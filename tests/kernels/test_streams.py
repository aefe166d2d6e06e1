"""The kernels that read a data stream and print its packets, against libmseed and printf."""

import struct
from collections import defaultdict

import numpy as np
import pymseed
import pytest
from hypothesis import given
from hypothesis import strategies as st

from respfast._kernels import miniseed, printing
from respfast.formats.waveforms import miniseed_records
from respfast.formats.waveforms.miniseed_records import header_codes

ENCODINGS = pymseed.DataEncoding.STEIM1, pymseed.DataEncoding.STEIM2, pymseed.DataEncoding.INT32


def packed(seed, encoding, rate=200.0, start=1_700_000_000_123_456_000):
    """Return records whose differences have every width, and their samples."""
    random = np.random.default_rng(seed)
    samples = (random.normal(size=2000) * 2.0 ** np.repeat(random.integers(0, 26, 100), 20)).astype(np.int32)
    record = pymseed.MS3Record(reclen=512, encoding=encoding)
    record.sourceid, record.samprate, record.formatversion, record.starttime = "FDSN:X_AB_0_H_N_Z", rate, 2, start
    return list(record.generate(samples, "i")), samples


def assert_as_libmseed(payload):
    """What the kernel takes, libmseed must take too, with the same result."""
    if found := miniseed.unpack([payload], 0, 1, np.empty):
        theirs = miniseed_records._decoder(payload)
        assert (header_codes(payload[8:20]), *found[:2]) == (theirs.codes, theirs.start, theirs.rate)
        np.testing.assert_array_equal(found[2], theirs.data)
    return bool(found)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("rate", [200.0, 0.1, 19.999712])
def test_usual_records_are_read_as_libmseed_reads_them(encoding, rate):
    assert all(map(assert_as_libmseed, packed(0, encoding, rate)[0]))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_damaged_records_are_left_to_libmseed_or_read_as_it_reads_them(encoding):
    random, payloads, taken = np.random.default_rng(1), packed(1, encoding)[0], 0
    for trial in range(3000):
        payload = bytearray(payloads[trial % len(payloads)])
        payload[random.integers(76 if trial % 3 else 512)] = random.choice([0, 1, 2, 32, 255, random.integers(256)])
        taken += assert_as_libmseed(bytes(payload))
    assert 300 < taken < 2700


def test_a_time_correction_counts_unless_it_has_been_applied():
    payload = bytearray(packed(0, ENCODINGS[1])[0][0])
    payload[40:44] = struct.pack(">i", -12345)
    for payload[36] in (0, 2):
        assert assert_as_libmseed(bytes(payload))


def test_records_are_joined_up_to_a_gap_or_a_fault():
    payloads, samples = packed(2, ENCODINGS[1])
    _, _, data, count = miniseed.unpack(payloads, 0, len(payloads), np.empty)
    assert (data.tolist(), count) == (samples.tolist(), len(payloads))
    assert miniseed.unpack(payloads[:2] + payloads[3:], 0, 4, np.empty)[3] == 2
    assert miniseed.unpack(payloads, 1, 2, np.empty)[3] == 1
    payloads[3] = payloads[3][:200] + b"\x7f" * 4 + payloads[3][204:]
    _, _, data, count = miniseed.unpack(payloads, 0, len(payloads), np.empty)
    assert (data.tolist(), count, miniseed.unpack(payloads, 3, 4, np.empty)) == (samples[: len(data)].tolist(), 3, None)


def test_scanning_stops_at_a_record_that_is_cut_short():
    payloads, out = packed(3, ENCODINGS[1])[0], np.zeros((99, 4), np.int64)
    count, offset = miniseed.scan(b"".join(payloads)[:-1], 512, defaultdict(lambda: 7), out)
    assert (count, offset) == (len(payloads) - 2, 512 * (len(payloads) - 1))
    assert out[0].tolist() == [pymseed.MS3Record.parse(payloads[1]).starttime, 7, 512, 512]


@given(
    st.lists(st.floats(allow_infinity=False) | st.integers(0, 10**9).map(lambda n: n / 10**5), min_size=2, max_size=40)
)
def test_numbers_are_printed_as_printf_prints_them(values):
    values += [0.0, 1e-4, 9.9999995e-5, 9999999.5, 1234567.0, 100.0]
    text = printing.format_labelled(np.array([values, values]), (b"f",) * len(values), 7, b" ", b";", b"nan")
    assert text == "".join(f"f {value:.7g} {value:.7g};" for value in values)


def test_datalink_packets_are_split_up_to_the_first_that_is_unfinished_or_of_another_kind():
    def frame(header, payload):
        return b"DL" + bytes([len(header)]) + header + payload

    first, second = frame(b"PACKET A/MSEED 7 8 -9 10 3", b"123"), frame(b"PACKET A/pf/SMRSP 8 9 10 11 1", b"x")
    whole = first + second
    for size in range(len(whole) + 1):
        count = (size >= len(first)) + (size == len(whole))
        expected = [b"123", None][:count], [[7, 8, -9], [8, 9, 10]][:count], (0, len(first), len(whole))[count]
        assert miniseed.split_packets(memoryview(whole[:size])) == expected
    for other in (b"ERROR 0 3", b"PACKET A/MSEED 7 8 9 10 -1", b"PACKET A/MSEED x 8 9 10 3", b"PACKET " + b"A" * 248):
        assert miniseed.split_packets(memoryview(first + frame(other, b"123") + first))[2] == len(first)
