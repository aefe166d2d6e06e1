"""How much a file may ask of a reader. Each is far above real use; docs/limits.md lists them.

The XML parser has a few of its own. No reader sets memory aside for what a count only promises.
"""

from respfast.model import PolesZeros, Response

SETTINGS_BYTES = 16 << 20  # of a parameter, properties or HAT file
WAVEFORM_BYTES = 4 << 30  # such a file is held whole
LINE = 1 << 20  # characters
COMPRESSION = 400  # to one, for compressed data and archives that have given more than...
COMPRESSED_FREELY = 16 << 20  # ...these bytes
STRONG_COMPRESSION = 4000  # the same, for bzip2 and xz
ARCHIVE_FILES = 1_000_000  # in an archive and those within it
ARCHIVE_NESTING = 4
HELD_ZIP_BYTES = 512 << 20  # of a zip archive that is not a plain file, and so is held in memory
LEADING_COMMENTS = 64 << 20  # bytes before the first line that tells a file's format

ELEMENTS = 1_000_000  # of XML, held at a time: in StationXML, those of one channel
SEISCOMP_ELEMENTS = 20_000_000  # it is held whole
LINES = 1_000_000  # of one channel, in RESP
BLOCKETTES = 10_000  # of one channel
STAGES = 1_000
ROOTS = 10_000  # zeros, or poles, of one stage
UNLISTED_ROOTS = 100  # that a SAC pole-zero file may leave at the origin
NESTING = 50  # of a parameter file's tables, and of its references


def excess(response: Response) -> str | None:
    """What there is too much of. The work on stages, and on roots, grows with the square of their number."""
    if len(response.stages) > STAGES:
        return f"there are over {STAGES:,} stages"
    for stage in response.stages:
        if type(shape := stage.filter) is PolesZeros and (len(shape.zeros) > ROOTS or len(shape.poles) > ROOTS):
            return f"stage {stage.number} has over {ROOTS:,} zeros or poles"
    return None
