"""Hands results over to pandas and xarray, labelled by channel."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from respfast.extras import require

# The stored columns have plural names. One row of a DataFrame or a DataArray has one of each.
_SINGULARS = {
    **{"ids": "channel", "freqs": "frequency", "severities": "severity", "remedies": "remedy"},
    **{name: name for name in ("input_units", "output_units", "units", "warnings", "flags", "samples")},
    **{name: name for name in ("rms", "start_rms", "arias")},
}
_VALUE_NAMES = {"freqs": "response", "periods": "spectrum"}


def _singular(name: str) -> str:
    return _SINGULARS.get(name) or name.removesuffix("s")


class LabelledResults(NamedTuple):
    """`columns` has an item for each row. With an `axis`, the column "values" has a value for each of its `points`."""

    columns: Mapping[str, Any]
    axis: str | None = None
    points: Any = None

    def _rows(self) -> tuple[str, dict[str, Any]]:
        """Return the name of the column that labels the rows, and all columns that have one value for each row."""
        rows = {}
        for name, column in self.columns.items():
            if name in ("starts", "ends"):
                rows[_singular(name)] = np.array([each or "NaT" for each in column], "datetime64[us]")
            elif not (self.axis and name == "values"):
                is_text = len(column) and isinstance(column[0], str)
                rows[_singular(name)] = np.array(list(map(str, column)), object) if is_text else np.asarray(column)
        return "channel" if "channel" in rows else "file", rows

    def dataframe(self) -> Any:
        pandas = require("pandas")
        label, rows = self._rows()
        if not self.axis:
            return pandas.DataFrame(rows).set_index(label)
        values = np.asarray(self.columns["values"])
        numbers = {_singular(self.axis): np.tile(self.points, len(values)), _VALUE_NAMES[self.axis]: values.flatten()}
        if values.dtype.kind == "c":
            numbers |= {"amplitude": np.abs(values).ravel(), "phase": np.angle(values, deg=True).ravel()}
        # Text is stored once, as categories, because it repeats for each point.
        repeated = {
            name: (pandas.Categorical(column) if column.dtype == object else column).repeat(values.shape[1])
            for name, column in rows.items()
        }
        return pandas.DataFrame(numbers | repeated).set_index(label)

    def xarray(self) -> Any:
        xarray = require("xarray")
        label, rows = self._rows()
        along = {name: (label, column) for name, column in rows.items()}
        if not self.axis:
            return xarray.Dataset(along)
        axis = _singular(self.axis)
        coordinates = along | {axis: (axis, np.asarray(self.points), {"units": "Hz" if self.axis == "freqs" else "s"})}
        return xarray.DataArray(np.array(self.columns["values"]), coordinates, (label, axis), _VALUE_NAMES[self.axis])
