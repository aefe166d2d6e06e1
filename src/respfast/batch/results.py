"""Presents the parts of a batch as one table, and reads data only when it is needed."""

import os
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from respfast.batch.folder import MANIFEST, listed, part_path, read_json
from respfast.batch.jobs import JOB_MODULES, job_named
from respfast.batch.parts import (
    METADATA,
    Failure,
    Part,
    PartSummary,
    has_column,
    inventory_version,
    read_column,
    read_summary,
    stamp,
)
from respfast.diagnostics import Diagnostic
from respfast.display import Sheet, displayed, facts
from respfast.errors import ArgumentError, FileError, FormatError, SelectionError
from respfast.formats.overwriting import check_outputs, named_input
from respfast.formats.results.labelled import LabelledResults
from respfast.reporting import counted, give_warnings


def open_results(folder: str | os.PathLike[str]) -> "Results":
    """Open the results that `run_batch` or `respfast batch` wrote to a folder.

    Parameters
    ----------
    folder : str or path-like
        The output folder of the batch.

    Returns
    -------
    Results
        A table whose columns are read from disk when they are used.

    Raises
    ------
    FileError
        If the folder does not hold a batch, or holds one from a later release.

    Warns
    -----
    RespfastWarning
        If some inputs are not done, have changed since, gave warnings, or were done by an earlier release whose
        results have since been corrected.

    Examples
    --------
    >>> import respfast
    >>> report = respfast.run_batch("calex", "examples/calex/calex.par", "fits", cores=1)
    >>> results = respfast.open_results("fits")
    >>> dict(zip(results.names, results.values.round(2).tolist()))
    {'amp': 41.3, 'del': 0.03, 'sub': 0.0, 'til': 0.0, 'per': 118.6, 'dmp': 0.72}
    """
    results = Results(os.path.abspath(os.path.expanduser(folder)))
    give_warnings(caveats(results, str(folder)))
    return results


def caveats(results: "Results", place: str) -> Iterator[Diagnostic]:
    """Yield warnings about inputs that are missing or out of date, and about warnings that the batch gave."""
    states = {
        "are not done": results.missing,
        "have changed since they were done": results.outdated,
        "were done by an earlier release, some of whose results have since been corrected": results._earlier,
    }
    for state, inputs in states.items():
        if inputs:
            yield Diagnostic(
                "other", place, f"{len(inputs)} inputs {state}, such as {inputs[0]}", "run the batch again"
            )
    if found := [each for each in results.diagnostics if each.kind != "skipped"]:
        text = f"its results were made with warnings, such as {found[0]}"
        yield Diagnostic(found[0].kind, place, text, "Results.diagnostics lists them all")


@displayed
class Results:
    """The results of a batch, as one table. `open_results` returns it.

    The rows are in the order of the input paths, however the work was divided. Each column is available as
    `results.name` and as `results["name"]`, and is read from disk when it is first used. `len(results)` is the number
    of rows. docs/batch.md lists the columns of each job.

    Parameters
    ----------
    folder : str
        The output folder of the batch.

    Attributes
    ----------
    job : str
        "eval", "spectra", "check" or "calex".
    options : dict
        The options that the batch was run with.
    columns : tuple of str
        The names of the columns.
    values : array_like
        For "eval", the complex responses, with shape (rows, freqs). For "spectra", the spectra in the chosen `units`,
        with shape (rows, periods). Indexing these reads only the rows that are asked for, and `numpy.asarray` reads
        all. For "calex", the value of each parameter.
    freqs, periods : ndarray
        The frequencies in Hz, for "eval", or the periods in s, for "spectra".
    failures : list of Failure
        Each has the `file`, the `channel` (empty if the whole file failed) and the `message`.
    diagnostics : list of Diagnostic
        The warnings that the batch gave.
    missing, outdated : list of str
        The inputs that have no results yet, and those that have changed since their results were made.

    Examples
    --------
    >>> import respfast
    >>> report = respfast.run_batch("eval", "examples/network.xml", "responses", cores=1, freqs=[0.1, 1.0])
    >>> results = respfast.open_results("responses")
    >>> results.values.shape
    (8, 2)
    >>> print(f"{results.ids[0]}: {abs(results.values[0, 1]):.3g} counts per {results.input_units[0]} at 1 Hz")
    XX.RIDGE.00.BHZ: 3.36e+08 counts per m/s at 1 Hz
    """

    def __init__(self, folder: str) -> None:
        if not os.path.isfile(path := os.path.join(folder, MANIFEST)):
            raise FileError(f"{folder}: this is not the folder of a batch; it has no {MANIFEST}")
        manifest = read_json(path, "job", "options")
        if manifest["job"] not in JOB_MODULES:
            raise FormatError(f"{path}: the job {manifest['job']!r} is from a later respfast")
        self._folder, self._earlier = folder, list[str]()
        self.job: str = manifest["job"]
        job = job_named(self.job)
        self.options: dict[str, Any] = job.with_defaults(manifest["options"])
        self._types = {"files": str} | job.columns
        self.columns = tuple(self._types)
        self.failures: list[Failure] = []
        self.diagnostics: list[Diagnostic] = []
        self.missing: list[str] = []
        self.outdated: list[str] = []
        self._parts: dict[str, Part] = {}
        edges, metadata = [0], inventory_version(self.options.get("inventory", ()))
        for input, files in job.grouped(listed(folder), self.options).items():
            version = stamp(path := part_path(folder, input))
            if (summary := read_summary(path)) is None:
                self.missing.append(input)
                continue
            if _is_outdated(summary, input, files, metadata):
                self.outdated.append(input)
            if summary.revision < job.revision:
                self._earlier.append(input)
            self.failures += summary.failures
            self.diagnostics += summary.warnings
            if summary.rows:
                self._parts[input] = Part(path, version, summary.rows)
                edges.append(edges[-1] + summary.rows)
        self.diagnostics = list(dict.fromkeys(self.diagnostics))
        self._edges = np.array(edges)
        self._axis = job.axis
        self._read: dict[str, Any] = {self._axis: np.array(self.options[self._axis])} if self._axis else {}
        if self._axis:
            shape, kind = (len(self), len(self._read[self._axis])), job.columns["values"]
            self._read["values"] = LazyRows(list(self._parts.values()), self._edges, shape, kind)

    def __len__(self) -> int:
        return int(self._edges[-1])

    def __repr__(self) -> str:
        return f"<Results of {self.job}: {len(self)} rows, {len(self.failures)} failures, {len(self.missing)} missing>"

    def _sheet(self) -> Sheet:
        listed = {"columns": ", ".join(self.columns), self._axis or "": self._axis and self[self._axis]}
        counts = {name: len(getattr(self, name)) for name in ("failures", "diagnostics", "missing", "outdated")}
        return [f"Results of {self.job}: {counted(len(self), *job_named(self.job).row_names)}", facts(listed | counts)]

    def to_dataframe(self) -> Any:
        """Return the results as a pandas DataFrame, indexed by "channel", or by "file" for a batch of calex.

        Returns
        -------
        pandas.DataFrame
            The columns have singular names, such as "start" for `starts`. For "eval" and "spectra" there is a row
            for each "frequency" or "period", and the values are in the column "response" or "spectrum".
            All values are read into memory.

        Examples
        --------
        >>> import respfast
        >>> report = respfast.run_batch("eval", "examples/network.xml", "responses", cores=1, freqs=[0.1, 1.0])
        >>> respfast.open_results("responses").to_dataframe().loc["XX.LAKE..EHZ", "frequency"].tolist()
        [0.1, 1.0]
        """
        return self._labelled().dataframe()

    def to_xarray(self) -> Any:
        """Return the results as an xarray object, labelled as by `to_dataframe`.

        Returns
        -------
        xarray.DataArray or xarray.Dataset
            For "eval" and "spectra", a DataArray of the values, with the other columns as coordinates. For the other
            jobs, a Dataset of the columns.

        Examples
        --------
        >>> import respfast
        >>> report = respfast.run_batch("eval", "examples/network.xml", "responses", cores=1, freqs=[0.1, 1.0])
        >>> dict(respfast.open_results("responses").to_xarray().sizes)
        {'channel': 8, 'frequency': 2}
        """
        return self._labelled().xarray()

    def _labelled(self) -> LabelledResults:
        return LabelledResults({name: self[name] for name in self.columns}, self._axis, self._axis and self[self._axis])

    def __getitem__(self, name: str) -> Any:
        if name not in (*self.columns, self._axis):
            raise SelectionError(f"there is no column {name!r}; there are {', '.join(self.columns)}")
        if name not in self._read:
            if name == "files" and name not in job_named(self.job).columns:
                self._read[name] = np.repeat(np.array(list(self._parts), object), np.diff(self._edges))
            else:
                # Strings are stored as objects, so that one long message does not make every row as wide.
                kind = self._types[name]
                dtype: Any = object if kind is str else kind
                absent = "" if kind is str else np.nan  # for a column that the parts of an earlier release lack
                pieces = (
                    read_column(part, name).astype(dtype)
                    if has_column(part, name)
                    else np.full(part.rows, absent, dtype)
                    for part in self._parts.values()
                )
                self._read[name] = np.concatenate([np.empty(0, dtype), *pieces])
        return self._read[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in (*vars(self).get("columns", ()), vars(self).get("_axis")):
            raise AttributeError(name)
        return self[name]

    def save_flat_file(self, path: str | os.PathLike[str]) -> None:
        """Write a batch of spectra as CSV, with a line for each record and damping, and a column for each period.

        Parameters
        ----------
        path : str or path-like
            The file to write. It must not be an input of the batch.

        Raises
        ------
        ArgumentError
            If the job of the batch is not "spectra".

        Examples
        --------
        >>> import csv
        >>> import respfast
        >>> options = {"inventory": "examples/smrsp/site", "periods": [0.3, 1.0]}
        >>> report = respfast.run_batch("spectra", "examples/smrsp/quake.mseed", "spectra", cores=1, **options)
        >>> respfast.open_results("spectra").save_flat_file("flat.csv")
        >>> with open("flat.csv") as file:
        ...     print(next(csv.reader(file))[-2:])
        ['psa_0.3s', 'psa_1s']
        """
        if (save := job_named(self.job).save_flat_file) is None:
            raise ArgumentError(f"a flat file is made from a batch of spectra, and this is one of {self.job}")
        inputs = [*listed(self._folder), *self.options.get("inventory", ())]
        check_outputs([os.fspath(path)], (named_input(input, "an input of the batch") for input in inputs))
        values = chain.from_iterable(read_column(part, "values") for part in self._parts.values())
        columns = {name: values if name == "values" else self[name].tolist() for name in self.columns}
        save(path, self.options, columns)

    @cached_property
    def errors(self) -> dict[int, str]:
        """The reason for each row of "eval" that failed and is all NaN, by row number, as in a ResponseTable."""
        messages = self["errors"] if "errors" in self.columns else ()
        return {row: message for row, message in enumerate(messages) if message}


def _is_outdated(summary: PartSummary, input: str, files: tuple[str, ...], metadata: list[int] | None) -> bool:
    """Return whether a part's inputs have changed. Missing files do not count, so another machine can read results."""
    if files != (input,) and set(files) != set(summary.stamps) - {METADATA}:
        return True
    pairs = ((then, metadata if file == METADATA else stamp(file)) for file, then in summary.stamps.items())
    return any(then and now and then != now for then, now in pairs)


class LazyRows:
    """A 2-D array on disk. Indexing reads only the rows that are needed, and `numpy.asarray` reads all of them."""

    ndim = 2

    def __init__(self, parts: list[Part], edges: NDArray[np.intp], shape: tuple[int, int], dtype: DTypeLike) -> None:
        self.shape, self.dtype = shape, np.dtype(dtype)
        self._parts, self._edges = parts, edges

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return f"<{self.shape[0]} by {self.shape[1]} {self.dtype} values, on disk>"

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    def __getitem__(self, key: Any) -> Any:
        keys = key if isinstance(key, tuple) else (key,)
        if len(keys) in (1, 2) and not any(each is None or isinstance(each, bool) for each in keys):
            pair: list[Any] = [slice(None) if each is ... else each for each in (*keys, ...)[:2]]
            if sum(map(np.ndim, pair)) <= 1:
                return self._block(*pair)
        # For any other index, such as two arrays, let NumPy find the rows and columns or raise its usual error.
        rows, columns = (np.broadcast_to(axis, self.shape)[key] for axis in np.indices(self.shape, sparse=True))
        needed, places = np.unique(rows, return_inverse=True)
        return self._block(needed, slice(None))[places.reshape(np.shape(rows)), columns]

    def _block(self, which: Any, columns: Any) -> Any:
        wanted = np.asarray(
            range(len(self))[which] if isinstance(which, int | slice) else np.arange(len(self))[which], np.intp
        )
        rows, picked = wanted.ravel(), np.arange(self.shape[1])[columns]
        out = np.empty((len(rows), *picked.shape), self.dtype)
        owners = np.searchsorted(self._edges, rows, side="right") - 1
        order = np.argsort(owners, kind="stable")
        at_once = max(1, (1 << 22) // self.shape[1])
        for group in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
            for places in (group[at : at + at_once] for at in range(0, len(group), at_once)):
                part = owners[places[0]]
                out[places] = read_column(self._parts[part], "values", rows[places] - self._edges[part])[:, columns]
        return out.reshape(wanted.shape + picked.shape)[()]
