"""The work of one worker. It reads its own inputs, writes its own parts, and returns only their summaries."""

import os
from typing import NamedTuple

from respfast.batch import parts
from respfast.batch.folder import MANIFEST, StoredOptions, part_path, read_json
from respfast.batch.jobs import job_named
from respfast.batch.jobs.base import Job, PartInput
from respfast.batch.parts import METADATA, Failure, PartSummary
from respfast.errors import FileError, RespfastError


class Task(NamedTuple):
    folder: str
    part_inputs: list[PartInput]
    threads: int
    inventory_version: list[int] | None


class Outcome(NamedTuple):
    summary: PartSummary
    is_new: bool


def failed(input: PartInput, cause: str) -> Outcome:
    """Return the outcome for an input whose part could not be made."""
    return Outcome(
        PartSummary({}, 0, [Failure(input.name, "", RespfastError.at(input.name, cause).diagnostic)], [], False), True
    )


def work(task: Task) -> list[Outcome]:
    path = os.path.join(task.folder, MANIFEST)
    if not os.path.exists(path):
        raise FileError(f"a worker cannot see {path}; all nodes must share the folders of inputs and output")
    manifest = read_json(path, "job", "options")
    job = job_named(manifest["job"])
    options = job.with_defaults(manifest["options"]) | {
        "inventory_version": repr(task.inventory_version),
        "folder": task.folder,
    }
    return [_bring_up_to_date(task, input, job, options) for input in task.part_inputs]


def _bring_up_to_date(task: Task, input: PartInput, job: Job, options: StoredOptions) -> Outcome:
    path = part_path(task.folder, input.name)
    if (summary := parts.read_summary(path)) and summary.revision >= job.revision and _is_current(summary, input, task):
        return Outcome(summary, False)
    if summary and not summary.is_foreign and input.files == (input.name,):  # once readable, so never skip it
        input = input._replace(named=input.files)
    try:
        with parts.writing(path, job.revision) as part:
            for file in (*input.files, *input.neighbours):
                part.depend(file)
            if task.inventory_version:
                part.stamps[METADATA] = task.inventory_version
            job.work(input, options, part, task.threads)
        return Outcome(part.summary, True)
    except FileError as error:
        return failed(input, str(error))
    except MemoryError:
        return failed(input, "there is not enough memory for it")
    except Exception as error:  # a bug that one file triggers must not stop the other files
        return failed(input, f"respfast failed on it with {error!r}")


def _is_current(summary: PartSummary, input: PartInput, task: Task) -> bool:
    stamps = dict(summary.stamps)
    if stamps.pop(METADATA, None) != task.inventory_version or (summary.is_foreign and input.named):
        return False
    if not stamps.keys() >= set(input.neighbours):
        return False
    is_group = input.files != (input.name,)
    has_same_files = set(input.files) == set(stamps) if is_group else input.name in stamps
    return has_same_files and all(known is not None and known == parts.stamp(file) for file, known in stamps.items())
