"""Frequency slices: the peaks of each oscillator as a waveform with a low sample rate, in miniSEED 3 or 2."""

import json
import re
from collections.abc import Callable, Iterator
from string import ascii_uppercase, digits
from typing import NamedTuple

import numpy as np
import pymseed

from respfast.formats.waveforms.miniseed_records import SECOND
from respfast.model.channel import Codes
from respfast.smrsp.oscillators import PEAK_ACCELERATION, PEAK_VELOCITY, Slices
from respfast.smrsp.packets import FORMAT_VERSION, UNITS, Packet
from respfast.smrsp.settings import Process, Settings, Staproc

_SAMPLES_IN_A_RECORD = 64  # with its headers, such a record fits a ringserver's usual 512 bytes


class ChannelSlices(NamedTuple):
    staproc: Staproc
    codes: Codes
    is_velocity: bool  # the sensor measures velocity
    slices: Slices

    def packets(self, version: int = 3) -> Iterator[Packet]:
        """Yield the records, in this version of miniSEED."""
        process = self.staproc.process
        oscillators = zip(
            _process_codes(process, version), process.freqs.tolist(), process.dampings.tolist(), strict=True
        )
        for index, (code, frequency, damping) in enumerate(oscillators):
            yield from self._records(version, code, index, UNITS, frequency=frequency, damping=damping)
        if process.acceleration_code:
            yield from self._records(version, process.acceleration_code, PEAK_ACCELERATION, UNITS)
        if process.velocity_code:
            yield from self._records(version, process.velocity_code, PEAK_VELOCITY, "nm/s")

    def codes_in_version_2(self, code: str) -> Codes:
        """Return a slice's codes. The process code replaces the location, and X in the channel means "derived"."""
        network, station, _, channel = self.codes
        return network, station, code, f"{channel[:1]}X{channel[-1:]}"

    def _records(self, version: int, code: str, column: int, units: str, **oscillator: float) -> Iterator[Packet]:
        network, station, location, channel = self.codes
        location += code
        if version == 2:
            network, station, location, channel = self.codes_in_version_2(code)
        elif self.is_velocity and units == UNITS and len(channel) == 3:
            channel = f"{channel[0]}N{channel[2]}"
        stream = f"FDSN:{network}_{station}_{location}_{'_'.join(channel) if len(channel) == 3 else channel}"
        start, rate, values = self.slices
        record = pymseed.MS3Record(reclen=512 if version == 2 else 4096, encoding=pymseed.DataEncoding.FLOAT32)
        record.sourceid, record.formatversion, record.samprate = stream, version, rate if rate >= 1 else -1 / rate
        if version == 3:
            described = {"staproc": self.staproc.name, "units": units, **oscillator, "format_version": FORMAT_VERSION}
            record.extra = json.dumps({"SMRSP": described}, separators=(",", ":"))
        stream += "/MSEED" if version == 2 else "/MSEED3"
        for first in range(0, len(values), _SAMPLES_IN_A_RECORD):
            samples = values[first : first + _SAMPLES_IN_A_RECORD, column].astype(np.float32)
            record.starttime = begins = start + round(first * SECOND / rate)
            ends = begins + round((len(samples) - 1) * SECOND / rate)
            yield Packet(stream, begins, ends, b"".join(record.generate(samples, "f")))


def _process_codes(process: Process, version: int) -> list[str]:
    """Return the process code of each oscillator."""
    count = len(process.freqs)
    if version == 2:
        numbers = range(process.first_slice, process.first_slice + count)
        return [f"{(digits + ascii_uppercase)[number // 10]}{number % 10}" for number in numbers]
    return [f"{process.prefix}{index:0{max(2, len(str(count - 1)))}d}" for index in range(count)]


def slice_test(settings: Settings) -> Callable[[Codes], bool]:
    """Return a function that tells whether a channel is named as a slice of these settings.

    Slices that an earlier run has left in a ring are also recognised, if no ordinary channel could have their name.
    """
    processes = {staproc.process for staproc in settings.staprocs}
    is_2 = settings.with_slices and settings.slices_version == 2
    is_3 = settings.with_slices and not is_2
    endings = tuple({code for each in processes for code in (*_process_codes(each, 3), *each.peak_codes)})
    locations = {code for each in processes if is_2 for code in (*_process_codes(each, 2), *each.peak_codes)}

    def is_slice(codes: Codes) -> bool:
        _, _, location, channel = codes
        if location in locations and channel[1:2] == "X":
            return True
        return location.endswith(endings) and (is_3 or not re.fullmatch("[A-Z0-9]{0,2}", location))

    return is_slice
