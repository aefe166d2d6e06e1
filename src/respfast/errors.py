"""Every exception and warning that respfast raises."""


class RespfastError(Exception):
    """The base of all of respfast's errors. The message names the place and the cause."""


class ArgumentError(RespfastError, ValueError):
    """An argument, option or environment variable has a value that cannot be used."""


class FileError(RespfastError):
    """A file cannot be opened, read or written."""


class FormatError(FileError):
    """A file is empty, cut short, malformed, or in no format that respfast reads."""


class SelectionError(RespfastError, LookupError):
    """No channel epoch matches, or several do where one is needed."""


class ResponseError(RespfastError):
    """A channel's response cannot be evaluated."""


class RespfastWarning(UserWarning):
    """The work was done, but on metadata that is incomplete or doubtful."""


class MissingPackageError(RespfastError, ImportError):
    """An optional package is needed and is not installed."""
