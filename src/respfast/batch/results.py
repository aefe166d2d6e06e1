"""A batch's parts as one table, read only as far as it is asked for."""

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
from respfast.errors import ArgumentError, FileError, FormatError, SelectionError
from respfast.formats.overwriting import check_outputs, named_input
from respfast.reporting import give_warnings


def open_results(folder: str | os.PathLike[str]) -> "Results":
    """The results in a batch's folder.

    It is a warning if some inputs are not done, have changed since, or gave warnings when they were done.
    """
    results = Results(os.path.abspath(os.path.expanduser(folder)))
    give_warnings(caveats(results, str(folder)))
    return results


def caveats(results: "Results", place: str) -> Iterator[Diagnostic]:
    """Yield what a reader of the results must know."""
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


class Results:
    """Rows in the order of their inputs' paths, however the work was spread.

    Each of `columns` is an attribute, and also `results[name]`; it is read when it is asked for. For "eval" and
    "spectra", `values` has a column for each of `freqs` or `periods`, and reads only the rows that are indexed.
    `failures` lists what failed by file and channel, `missing` the inputs that have no part yet, and `outdated`
    those whose rows are from before they changed. `diagnostics` has the warnings that the work gave.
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

    def __getitem__(self, name: str) -> Any:
        if name not in (*self.columns, self._axis):
            raise SelectionError(f"there is no column {name!r}; there are {', '.join(self.columns)}")
        if name not in self._read:
            if name == "files" and name not in job_named(self.job).columns:
                self._read[name] = np.repeat(np.array(list(self._parts), object), np.diff(self._edges))
            else:
                # As objects, so that one long message does not make every row as wide.
                kind = self._types[name]
                dtype: Any = object if kind is str else kind
                absent = "" if kind is str else np.nan  # from the parts of an earlier release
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
        """Write a batch of spectra as CSV, with a line for each row and a column for each period."""
        if (save := job_named(self.job).save_flat_file) is None:
            raise ArgumentError(f"a flat file is made from a batch of spectra, and this is one of {self.job}")
        inputs = [*listed(self._folder), *self.options.get("inventory", ())]
        check_outputs([os.fspath(path)], (named_input(input, "an input of the batch") for input in inputs))
        values = chain.from_iterable(read_column(part, "values") for part in self._parts.values())
        columns = {name: values if name == "values" else self[name].tolist() for name in self.columns}
        save(path, self.options, columns)

    @cached_property
    def errors(self) -> dict[int, str]:
        """As a ResponseTable has them: the reason for each row that failed, and is all NaN."""
        messages = self["errors"] if "errors" in self.columns else ()
        return {row: message for row, message in enumerate(messages) if message}


def _is_outdated(summary: PartSummary, input: str, files: tuple[str, ...], metadata: list[int] | None) -> bool:
    """Files that cannot be seen say nothing, so that results may be read on another machine."""
    if files != (input,) and set(files) != set(summary.stamps) - {METADATA}:
        return True
    pairs = ((then, metadata if file == METADATA else stamp(file)) for file, then in summary.stamps.items())
    return any(then and now and then != now for then, now in pairs)


class LazyRows:
    """Index it as an array, by rows and then columns. `numpy.asarray` reads all of it."""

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
        # Arrays that NumPy pairs with one another, and whatever else it takes or refuses.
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
