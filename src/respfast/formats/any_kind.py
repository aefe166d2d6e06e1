"""Reads files that may hold metadata or records, and finds out which."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from respfast.errors import FileError, FormatError
from respfast.formats.archives import unpacked
from respfast.formats.base import UnknownFormatError, Warn
from respfast.formats.reading import input_file, read_source, skipped
from respfast.formats.results.contents import record_facts
from respfast.formats.sources import Source
from respfast.model import Inventory, Waveform
from respfast.model.inventory import InputFile, merged, with_files
from respfast.model.times import TimeLike, as_time
from respfast.reporting import nothing_read


def read_any(
    sources: Iterable[Source], warn: Warn, patterns: list[str] | None = None, time: TimeLike | None = None
) -> tuple[Inventory, list[dict[str, Any]]]:
    """Return all the metadata, and the facts of the records that match the patterns and include the time.

    The errors of the files that cannot be read are in the inventory.
    """
    parts, records, files = list[Inventory](), list[dict[str, Any]](), list[InputFile]()
    failures, foreign, has_records = list[FileError](), list[FileError](), False
    for source in sources:
        files.append(input_file(source, "a file to describe"))
        try:
            for file in unpacked(source):
                try:
                    if isinstance(found := _read(file, warn, failures), Inventory):
                        parts.append(found)
                    else:
                        has_records = True
                        records += [record_facts(each) for each in found if _is_wanted(each, patterns, time)]
                except FileError as error:
                    (foreign if file.incidental and isinstance(error, UnknownFormatError) else failures).append(error)
        except FileError as error:
            failures.append(error)
    if not (parts or has_records):
        raise nothing_read(failures or foreign or [FileError.at(files[0].name, "it holds no files")])
    for each in foreign:
        warn(skipped(each))
    return with_files(merged(parts, [each.diagnostic for each in failures]), files), records


def _read(file: Source, warn: Warn, failures: list[FileError]) -> Inventory | list[Waveform]:
    """Read a file as metadata, or else as records. It is held in memory, because a stream can be read only once."""
    with file.within_memory():
        chunks = list(file.chunks())
    held = Source(file.name, lambda: iter(chunks))
    try:
        return read_source(held, warn)
    except UnknownFormatError as not_metadata:
        from respfast.formats.waveforms import reading
        from respfast.formats.waveforms.base import CompanionError

        try:
            return reading.read_source(held, warn, lambda fault: failures.append(FileError(fault)))
        except CompanionError as not_a_record:  # it is XML, JSON or spectra
            text = f"{not_a_record.diagnostic.text}, and it is no metadata in a known format"
            raise UnknownFormatError(not_metadata.diagnostic.changed(text=text)) from None
        except UnknownFormatError:
            problem = not_metadata.diagnostic
            raise UnknownFormatError(
                problem.changed(text=f"{problem.text}; it is also no record in a known format")
            ) from None
        except FormatError as error:
            problem = error.diagnostic
            remedy = problem.remedy and f"{problem.remedy} (respfast spectra takes the options for reading records)"
            raise FormatError(problem.changed(remedy=remedy)) from None


def _is_wanted(record: Waveform, patterns: list[str] | None, time: TimeLike | None) -> bool:
    from respfast.formats.waveforms.reading import is_selected

    if patterns and not is_selected(record.id, patterns):
        return False
    start, length = record.start, timedelta(seconds=len(record.data) * record.dt)
    return time is None or (start is not None and start <= as_time(time) < start + length)
