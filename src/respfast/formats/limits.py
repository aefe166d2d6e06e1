"""Limits on the size of input files. Each is far above real use; docs/limits.md lists them.

The XML parser has a few limits of its own. No reader allocates memory from a count that a file merely states.
"""

from respfast.model import PolesZeros, Response

SETTINGS_BYTES = 16 << 20  # of a parameter, properties or HAT file
WAVEFORM_BYTES = 4 << 30  # a waveform file is read into memory whole
LINE = 1 << 20  # characters
COMPRESSION = 400  # largest compression ratio of compressed data and archives
COMPRESSED_FREELY = 16 << 20  # decompressed bytes that are allowed at any ratio
STRONG_COMPRESSION = 4000  # largest compression ratio for bzip2 and xz
ARCHIVE_FILES = 1_000_000  # in one archive, including nested archives
ARCHIVE_NESTING = 4
HELD_ZIP_BYTES = 512 << 20  # of a zip archive that is not a plain file, and so is held in memory
LEADING_COMMENTS = 64 << 20  # bytes before the first line that identifies a file's format

ELEMENTS = 1_000_000  # XML elements in memory at one time; for StationXML, the elements of one channel
SEISCOMP_ELEMENTS = 20_000_000  # a SeisComP file is read into memory whole
LINES = 1_000_000  # of one channel, in RESP
BLOCKETTES = 10_000  # of one channel
STAGES = 1_000
ROOTS = 10_000  # zeros, or poles, of one stage
UNLISTED_ROOTS = 100  # zeros, or poles, that a SAC pole-zero file counts but does not list (they are at the origin)
NESTING = 50  # of a parameter file's tables, and of its references


def excess(response: Response) -> str | None:
    """Return a message if the response has too many stages, poles or zeros; otherwise None.

    These are limited because the computing time grows with the square of their number.
    """
    if len(response.stages) > STAGES:
        return f"there are over {STAGES:,} stages"
    for stage in response.stages:
        if type(shape := stage.filter) is PolesZeros and (len(shape.zeros) > ROOTS or len(shape.poles) > ROOTS):
            return f"stage {stage.number} has over {ROOTS:,} zeros or poles"
    return None
