"""The responses of many channels on one grid."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from respfast.diagnostics import Diagnostic
from respfast.formats.output import replacing
from respfast.formats.overwriting import check_outputs
from respfast.formats.results.responses import Descriptions, writer_for
from respfast.model import Channel
from respfast.model.inventory import Inventory, files_of
from respfast.model.times import format_time
from respfast.reporting import and_more


@dataclass(frozen=True, eq=False, repr=False)
class ResponseTable:
    """`values[row]` is the response of `channels[row]` at `freqs`, in `output_units[row]` per `input_units[row]`.

    `errors` maps each failed row, which is all NaN, to the reason. `warnings` maps rows to their warnings.
    `options` holds the arguments that the table was evaluated with.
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

    def warning_summary(self) -> list[Diagnostic]:
        """Each distinct warning once, with the first channel that has it and a count of the others."""
        rows: dict[Diagnostic, list[int]] = {}
        for row, notes in self.warnings.items():
            for note in notes:
                typed = note if isinstance(note, Diagnostic) else Diagnostic("other", "", note)  # a user's own
                rows.setdefault(typed, []).append(row)
        return [
            note.at(f"{self.channels[first].label}{and_more(len(others))}") for note, (first, *others) in rows.items()
        ]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a `.npz`, `.csv` or `.h5` file, by the name's ending, whole or not at all."""
        write = writer_for(path)
        check_outputs([os.fspath(path)], files_of(Inventory(self.channels)))
        with replacing(path) as stream:
            write(stream, self.freqs, self.values, descriptions(self))


def descriptions(table: ResponseTable) -> Descriptions:
    """Return what a result file says about each row, and about the whole table."""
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
    rates = np.array([channel.sample_rate for channel in table.channels], float)
    columns = {name: np.array(column, str) for name, column in texts.items()}
    return Descriptions({"sample_rates": rates, **columns}, table.options)
