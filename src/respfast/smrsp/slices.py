"""Frequency slices: the peaks of each oscillator as a waveform with a low sample rate, in miniSEED 3."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pymseed

from respfast.formats.waveforms.miniseed_records import SECOND
from respfast.model.channel import Codes
from respfast.smrsp.oscillators import PEAK_ACCELERATION, PEAK_VELOCITY, Slices
from respfast.smrsp.packets import FORMAT_VERSION, UNITS, Packet
from respfast.smrsp.settings import Staproc

_SAMPLES_IN_A_RECORD = 64  # with its headers, such a record fits a ringserver's usual 512 bytes


class ChannelSlices(NamedTuple):
    staproc: Staproc
    codes: Codes
    is_velocity: bool  # the sensor measures velocity
    slices: Slices

    def packets(self) -> Iterator[Packet]:
        """Yield the records. The process code is appended to the location code, which is too long for miniSEED 2."""
        process = self.staproc.process
        digits = max(2, len(str(len(process.freqs) - 1)))
        for index, (frequency, damping) in enumerate(
            zip(process.freqs.tolist(), process.dampings.tolist(), strict=True)
        ):
            code = f"{process.prefix}{index:0{digits}d}"
            yield from self._records(code, index, UNITS, frequency=frequency, damping=damping)
        if process.acceleration_code:
            yield from self._records(process.acceleration_code, PEAK_ACCELERATION, UNITS)
        if process.velocity_code:
            yield from self._records(process.velocity_code, PEAK_VELOCITY, "nm/s")

    def _records(self, code: str, column: int, units: str, **oscillator: float) -> Iterator[Packet]:
        network, station, location, channel = self.codes
        if self.is_velocity and units == UNITS and len(channel) == 3:
            channel = f"{channel[0]}N{channel[2]}"
        stream = f"FDSN:{network}_{station}_{location}{code}_{'_'.join(channel) if len(channel) == 3 else channel}"
        start, rate, values = self.slices
        record = pymseed.MS3Record(reclen=4096, encoding=pymseed.DataEncoding.FLOAT32)
        record.sourceid, record.formatversion, record.samprate = stream, 3, rate if rate >= 1 else -1 / rate
        described = {"staproc": self.staproc.name, "units": units, **oscillator, "format_version": FORMAT_VERSION}
        record.extra = json.dumps({"SMRSP": described}, separators=(",", ":"))
        for first in range(0, len(values), _SAMPLES_IN_A_RECORD):
            samples = values[first : first + _SAMPLES_IN_A_RECORD, column].astype(np.float32)
            record.starttime = begins = start + round(first * SECOND / rate)
            ends = begins + round((len(samples) - 1) * SECOND / rate)
            yield Packet(f"{stream}/MSEED3", begins, ends, b"".join(record.generate(samples, "f")))
