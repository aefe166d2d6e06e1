"""The table of batch jobs. Each has a module here, which is imported only when the job is used."""

from importlib import import_module

from respfast.batch.jobs.base import Job

# By the name of the command whose work the job does. That command's module supplies the job's flags.
JOB_MODULES = {"eval": "evaluate", **{name: name for name in ("deconvolve", "spectra", "check", "calibrate", "calex")}}


def job_named(name: str) -> Job:
    job: Job = import_module(f"{__name__}.{JOB_MODULES[name]}").JOB
    return job
