"""respfast batch calex"""

import os

from respfast.batch.folder import StoredOptions
from respfast.batch.jobs.base import Job, PartInput
from respfast.batch.parts import PartWriter
from respfast.calibration.fitting import fit
from respfast.calibration.parfile import read_parameter_file
from respfast.errors import ArgumentError, RespfastError


def _options(trend: int = 3) -> StoredOptions:
    if trend not in range(4):
        raise ArgumentError(f"trend must be 0, 1, 2 or 3, not {trend!r}")
    return {"trend": int(trend)}


def _work(input: PartInput, options: StoredOptions, part: PartWriter, threads: int) -> None:
    try:
        described = read_parameter_file(input.name, options["trend"], part.warnings.append, part.depend)
        result = fit(described.experiment, threads)
    except RespfastError as error:
        part.fail(input.name, error)
        return
    part.columns(
        names=list(result.values),
        values=list(result.values.values()),
        standard_errors=list(result.errors.values()),
        **{name: [getattr(result, name)] * len(result.values) for name in ("start_rms", "rms", "converged")},
    )
    part.warnings += [message.at(input.name) for message in result.warnings]


JOB = Job(
    option_names=("trend",),
    options=_options,
    work=_work,
    columns={
        "names": str,
        **dict.fromkeys(("values", "standard_errors", "start_rms", "rms"), float),
        "converged": bool,
    },
    row_names=("parameter", "parameters"),
    takes_from_folder=lambda path: path.lower().endswith(".par") and os.path.basename(path).lower() != "winplot.par",
)
