"""The responses of many channels at the same frequencies."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from respfast.diagnostics import Diagnostic
from respfast.display import ROWS, Grid, Sheet, displayed, first_rows
from respfast.formats.output import replacing
from respfast.formats.overwriting import check_outputs
from respfast.formats.results.descriptions import Descriptions
from respfast.formats.results.responses import result_file_for
from respfast.model import Channel
from respfast.model.frozen import frozen
from respfast.model.health import needs_no_response
from respfast.model.inventory import Inventory, files_of
from respfast.model.overview import days
from respfast.model.times import format_time
from respfast.reporting import and_more, counted

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from respfast.formats.results.labelled import LabelledResults


@displayed
@frozen(eq=False)
class ResponseTable:
    """The result of `evaluate_many`: one row for each channel epoch, and one column for each frequency.

    Attributes
    ----------
    channels : tuple of Channel
        The channel epoch of each row.
    freqs : ndarray of float64
        The frequency of each column, in Hz.
    values : ndarray of complex128
        The responses, with shape (channels, frequencies), in `output_units[row]` per `input_units[row]`.
    errors : dict of int to Diagnostic
        For each row that failed, the reason. The values of such a row are NaN.
    warnings : dict of int to tuple of Diagnostic
        For each evaluated row that has warnings, its warnings from reading and from evaluation.
    input_units, output_units : tuple of str
        The units of each row. They are empty if the row failed or the file states no unit.
    options : dict
        The arguments of `evaluate_many` that affect the values.

    Examples
    --------
    >>> import respfast
    >>> table = respfast.evaluate_many(respfast.read("examples/network.xml"), [0.1, 1.0, 10.0])
    >>> table
    <ResponseTable: 8 channel epochs, 3 frequencies, 0 failed>
    >>> print(f"{abs(table.values[0, 1]):.3g} {table.output_units[0]} per {table.input_units[0]}")
    3.36e+08 count per m/s
    """

    channels: tuple[Channel, ...]
    freqs: NDArray[np.float64]
    values: NDArray[np.complex128]
    errors: dict[int, Diagnostic]
    warnings: dict[int, tuple[Diagnostic, ...]]
    input_units: tuple[str, ...]
    output_units: tuple[str, ...]
    options: dict[str, Any]

    def __len__(self) -> int:
        return len(self.channels)

    def __repr__(self) -> str:
        return f"<ResponseTable: {len(self)} channel epochs, {len(self.freqs)} frequencies, {len(self.errors)} failed>"

    def _sheet(self) -> Sheet:
        span = f" from {min(self.freqs):g} to {max(self.freqs):g} Hz" if len(self.freqs) else ""
        columns = counted(len(self.freqs), "frequency", "frequencies")
        title = f"Responses of {counted(len(self), 'channel epoch')} at {columns}"
        rows = [
            [
                each.id,
                *days(each),
                f"{self.output_units[row] or '?'} per {self.input_units[row] or '?'}",
                status(self, row),
            ]
            for row, each in enumerate(self.channels[:ROWS])
        ]
        counts = f"{len(failures(self)):,} failed, and {len(self.warnings):,} have warnings"
        return [
            title + span,
            *first_rows(Grid(("channel", "start", "end", "units", "status"), rows), len(self)),
            counts,
        ]

    def to_dataframe(self) -> Any:
        """Return the table as a pandas DataFrame, with one row for each channel epoch and frequency.

        Returns
        -------
        pandas.DataFrame
            The index is the channel's id. The columns are the "frequency", the complex "response", its "amplitude"
            and its "phase" in degrees, and the epoch's "start", "end", "sample_rate", "input_units",
            "output_units", "error" and "warnings".

        Raises
        ------
        MissingPackageError
            If pandas is not installed.

        Examples
        --------
        >>> import respfast
        >>> frame = respfast.evaluate_many(respfast.read("examples/network.xml"), [0.1, 1.0]).to_dataframe()
        >>> frame.loc["XX.LAKE..EHZ", "amplitude"].round(-4).tolist()
        [1680000.0, 119820000.0]
        """
        return self._labelled().dataframe()

    def to_xarray(self) -> Any:
        """Return the complex responses as an xarray DataArray with the dimensions "channel" and "frequency".

        Returns
        -------
        xarray.DataArray
            Each channel has the further coordinates "start", "end", "sample_rate", "input_units", "output_units",
            "error" and "warnings". The id of a channel with several epochs occurs once for each.

        Raises
        ------
        MissingPackageError
            If xarray is not installed.

        Examples
        --------
        >>> import respfast
        >>> array = respfast.evaluate_many(respfast.read("examples/network.xml"), [0.1, 1.0]).to_xarray()
        >>> print(f"{abs(array.sel(channel='XX.LAKE..EHZ', frequency=1.0).item()):.3g}")
        1.2e+08
        """
        return self._labelled().xarray()

    def _labelled(self) -> LabelledResults:
        from respfast.formats.results.labelled import LabelledResults

        about = descriptions(self)
        columns = {**about.texts, "sample_rates": about.sample_rates, "values": self.values}
        return LabelledResults(columns, "freqs", self.freqs)

    def warning_summary(self) -> list[Diagnostic]:
        """Return each distinct warning once.

        Returns
        -------
        list of Diagnostic
            A warning that had no place now names the first channel that has it, and counts the other channels.

        Examples
        --------
        >>> import warnings
        >>> from dataclasses import replace
        >>> import respfast
        >>> from respfast.model import Response, Stage, Unit
        >>> without_gain = Response(stages=(Stage(1, input_units=Unit("m/s")),))
        >>> channels = [replace(channel, response=without_gain) for channel in respfast.read("examples/network.xml")]
        >>> with warnings.catch_warnings(action="ignore"):
        ...     table = respfast.evaluate_many(channels, [1.0])
        >>> table.warning_summary()
        ['...XX.RIDGE.00.BHZ from 2018-05-14T00:00:00 and 7 more: stage 1 has no gain; 1 at 1 Hz is used']
        """
        rows: dict[Diagnostic, list[int]] = {}
        for row, notes in self.warnings.items():
            for note in notes:
                typed = note if isinstance(note, Diagnostic) else Diagnostic("other", "", note)  # a user's plain str
                rows.setdefault(typed, []).append(row)
        return [
            note.at(f"{self.channels[first].label}{and_more(len(others))}") for note, (first, *others) in rows.items()
        ]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table to a file. If writing fails, no partial file is left.

        Parameters
        ----------
        path : str or path-like
            The extension chooses the format: ".npz", ".csv" or ".h5". docs/formats.md describes the contents.

        Raises
        ------
        ArgumentError
            If the extension is none of these.
        FileError
            If the file cannot be written.
        MissingPackageError
            If the format is ".h5" and h5py is not installed.

        Examples
        --------
        >>> import numpy as np
        >>> import respfast
        >>> respfast.evaluate_many(respfast.read("examples/network.xml"), [0.1, 1.0]).save("responses.npz")
        >>> with np.load("responses.npz") as saved:
        ...     print(saved["ids"][0], saved["values"].shape)
        XX.RIDGE.00.BHZ (8, 2)
        """
        opened = result_file_for(path)
        check_outputs([os.fspath(path)], files_of(Inventory(self.channels)))
        import numpy as np

        freqs, values = np.ascontiguousarray(self.freqs, float), np.ascontiguousarray(self.values, complex)
        with replacing(path) as stream:
            if opened is None:
                from respfast.formats.results.csv import write_csv

                write_csv(stream, freqs, values, descriptions(self))
                return
            with opened(stream, len(values), freqs) as file:
                file.take(0, values)
                file.describe(descriptions(self))


def failures(table: ResponseTable) -> dict[int, Diagnostic]:
    """Return the table's errors, except those of channels such as LOG, which have no response by nature."""
    return {row: error for row, error in table.errors.items() if not needs_no_response(table.channels[row])}


def status(table: ResponseTable, row: int) -> str:
    if row in table.errors:
        return "none" if needs_no_response(table.channels[row]) else "FAILED"
    return "warning" if row in table.warnings else "ok"


def descriptions(table: ResponseTable) -> Descriptions:
    """Return the metadata that a result file holds for each row and for the whole table."""
    rows = range(len(table))
    texts: dict[str, Sequence[str]] = {
        "ids": [channel.id for channel in table.channels],
        "starts": [format_time(channel.start) for channel in table.channels],
        "ends": [format_time(channel.end) for channel in table.channels],
        "input_units": table.input_units,
        "output_units": table.output_units,
        "errors": [table.errors.get(row, "") for row in rows],
        "warnings": ["\n".join(table.warnings.get(row, ())) for row in rows],
    }
    rates = [math.nan if channel.sample_rate is None else float(channel.sample_rate) for channel in table.channels]
    return Descriptions(rates, texts, table.options)
