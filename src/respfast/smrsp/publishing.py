"""Sends a run's spectra and slices to the outputs that its settings name."""

import os
import threading
import time
from collections.abc import Iterable
from itertools import islice

from respfast.errors import ArgumentError
from respfast.model.channel import Codes
from respfast.smrsp.addresses import address_in
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import channel_name
from respfast.smrsp.packets import Packet, Spectra, largest_packet
from respfast.smrsp.settings import Settings
from respfast.smrsp.sinks import DataLinkSink, FileSink, Sink, StandardOutput
from respfast.smrsp.slices import ChannelSlices
from respfast.smrsp.station import Output

_AT_ONCE = 32  # results in one write


def output_names(settings: Settings, orbs: dict[str, str]) -> tuple[str | None, str | None]:
    """Return where the spectra go, and where the waveform slices go; None for those that are not written."""
    name, slices_name = orbs[settings.output_tag], orbs[settings.slices_tag or settings.output_tag]
    if settings.with_spectra and settings.with_slices and slices_name == name and not address_in(name):
        if name == "-":
            raise ArgumentError("text and miniSEED cannot share standard output; set orb_output_wfs to another tag")
        slices_name += ".mseed"
    return name if settings.with_spectra else None, slices_name if settings.with_slices else None


class Publisher:
    def __init__(self, settings: Settings, orbs: dict[str, str], log: ServiceLog, stop: threading.Event) -> None:
        self.count = 0  # results
        self.packets = 0  # packets of spectra, and records of slices
        self.written_at = 0.0  # when the last of them was written, by the monotonic clock
        self._log, self._stop = log, stop
        self._slices_version = settings.slices_version
        self._owners: dict[Codes, Codes] = {}  # the input channel whose slices have these codes in miniSEED 2
        name, slices_name = output_names(settings, orbs)
        self._as_json = settings.as_json or (name or "").lower().endswith((".jsonl", ".ndjson"))
        self._spectra = self._slices = None
        if name is not None:
            self._spectra = self._open(name, (largest_packet(each, self._as_json) for each in settings.staprocs))
        if slices_name is not None:
            self._slices = self._open(slices_name, ())

    def _open(self, name: str, largest: Iterable[Packet]) -> Sink:
        if not (address := address_in(name)):
            return StandardOutput() if name == "-" else FileSink(os.path.expanduser(name))
        if address.scheme != "datalink":
            raise ArgumentError(f"{name}: SeedLink cannot be written to; give datalink://host:port, a file or -")
        worst = list(largest)
        keys = (lambda packet: len(packet.payload), lambda packet: len(packet.stream))
        return DataLinkSink(address, [max(worst, key=key) for key in keys if worst], self._log, self._stop)

    def publish(self, outputs: Iterable[Output]) -> None:
        rest = iter(outputs)
        while some := list(islice(rest, _AT_ONCE)):
            spectra = [each for each in some if isinstance(each, Spectra)]
            slices = [each for each in some if isinstance(each, ChannelSlices)]
            if self._slices_version == 2:
                slices = list(filter(self._fits_version_2, slices))
            self._write(self._spectra, [each.packet(self._as_json) for each in spectra])
            self._write(self._slices, [packet for each in slices for packet in each.packets(self._slices_version)])
            self.count += len(some)
            for each in spectra if self._log.verbosity else ():
                self._tell(each)

    def _write(self, sink: Sink | None, packets: list[Packet]) -> None:
        if packets:
            assert sink
            sink.write(packets)
            self.packets, self.written_at = self.packets + len(packets), time.monotonic()

    def _fits_version_2(self, slices: ChannelSlices) -> bool:
        codes = network, station, _, _ = slices.codes_in_version_2(str(slices.staproc.process.first_slice))
        if len(network) > 2 or len(station) > 5 or len(slices.codes[3]) != 3:
            cause = "its codes do not fit miniSEED 2"
        elif (owner := self._owners.setdefault(codes, slices.codes)) != slices.codes:
            cause = f"in miniSEED 2 they would have the same names as those of {channel_name(owner)}"
        else:
            return True
        self._log.error(f"the slices of {channel_name(slices.codes)} are left out: {cause}", (slices.codes, "slices"))
        return False

    def _tell(self, spectra: Spectra) -> None:
        self._log.info(2, f"wrote {spectra.pfid}")
        for each in spectra.exceedances:
            message = f"{each.channel} is {each.ratio:.3g} times {each.limit} at {each.frequency:.4g} Hz"
            self._log.info(1, f"{spectra.pfid}: {message}")

    def sync(self) -> None:
        for sink in filter(None, (self._spectra, self._slices)):
            sink.sync()

    def close(self) -> None:
        for sink in filter(None, (self._spectra, self._slices)):
            sink.close()
