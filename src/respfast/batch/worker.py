"""What a worker does: it reads its own inputs, writes its own parts, and sends back only how that went."""

import os
from typing import NamedTuple

from respfast.batch import parts
from respfast.batch.folder import MANIFEST, Options, part_path, read_json
from respfast.batch.jobs import JOBS, Unit
from respfast.batch.parts import METADATA, Failure, Record
from respfast.errors import FileError, RespfastError


class Task(NamedTuple):
    folder: str
    units: list[Unit]
    threads: int
    inventory_version: list[int] | None


class Outcome(NamedTuple):
    record: Record
    is_new: bool


def failed(unit: Unit, cause: str) -> Outcome:
    """For an input that got no part."""
    return Outcome(
        Record({}, 0, [Failure(unit.name, "", RespfastError.at(unit.name, cause).diagnostic)], [], False), True
    )


def work(task: Task) -> list[Outcome]:
    path = os.path.join(task.folder, MANIFEST)
    if not os.path.exists(path):
        raise FileError(f"a worker cannot see {path}; all nodes must share the folders of inputs and output")
    manifest = read_json(path, "job", "options")
    options = manifest["options"] | {"inventory_version": repr(task.inventory_version)}
    return [_bring_up_to_date(task, unit, manifest["job"], options) for unit in task.units]


def _bring_up_to_date(task: Task, unit: Unit, job: str, options: Options) -> Outcome:
    path = part_path(task.folder, unit.name)
    if (record := parts.read_record(path)) and _is_current(record, unit, task):
        return Outcome(record, False)
    if record and not record.is_foreign and unit.files == (unit.name,):  # if it is unknown now, it is damaged
        unit = unit._replace(named=unit.files)
    try:
        with parts.writing(path) as part:
            for file in unit.files:
                part.depend(file)
            if task.inventory_version:
                part.stamps[METADATA] = task.inventory_version
            JOBS[job].work(unit, options, part, task.threads)
        return Outcome(part.record, True)
    except FileError as error:
        return failed(unit, str(error))
    except MemoryError:
        return failed(unit, "there is not enough memory for it")
    except Exception as error:  # a fault of ours that one file brings out must not cost the others
        return failed(unit, f"respfast failed on it with {error!r}")


def _is_current(record: Record, unit: Unit, task: Task) -> bool:
    stamps = dict(record.stamps)
    if record.revision < parts.REVISION:
        return False
    if stamps.pop(METADATA, None) != task.inventory_version or (record.is_foreign and unit.named):
        return False
    is_group = unit.files != (unit.name,)
    has_same_files = set(unit.files) == set(stamps) if is_group else unit.name in stamps
    return has_same_files and all(known is not None and known == parts.stamp(file) for file, known in stamps.items())
