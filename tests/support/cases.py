"""Small made-up files, each of which stands for a kind of fault in real files."""

import warnings
from pathlib import Path

METADATA, WAVEFORMS, TABLES = (
    Path(__file__).parents[1] / "cases" / name for name in ("metadata", "waveforms", "tables")
)


def caught(function, *arguments, **options):
    """Return the function's result, and the Diagnostic of each warning that it gave."""
    with warnings.catch_warnings(record=True, action="always") as found:
        result = function(*arguments, **options)
    return result, [each.message.diagnostic for each in found]


def kinds(diagnostics):
    return [each.kind for each in diagnostics]
