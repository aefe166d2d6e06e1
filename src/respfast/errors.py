"""Every exception and warning that respfast raises."""

from typing import ClassVar, Self

from respfast.diagnostics import Diagnostic, Kind


class RespfastError(Exception):
    """The base of all of respfast's errors. The message names the place and the cause."""

    _kind: ClassVar[Kind] = "other"

    @classmethod
    def at(cls, place: str, text: str, remedy: str = "") -> Self:
        """Return an error whose `diagnostic` has these parts."""
        return cls(Diagnostic(cls._kind, place, text, remedy, "error"))

    @property
    def diagnostic(self) -> Diagnostic:
        """The message, with its kind, place, text and remedy."""
        if self.args and isinstance(self.args[0], Diagnostic):
            return self.args[0]
        return Diagnostic(self._kind, "", str(self), "", "error")


class ArgumentError(RespfastError, ValueError):
    """An argument, option or environment variable has a value that cannot be used."""

    _kind: ClassVar[Kind] = "option"


class FileError(RespfastError):
    """A file cannot be opened, read or written."""

    _kind: ClassVar[Kind] = "unreadable"


class FormatError(FileError):
    """A file is empty, cut short, malformed, or in no format that respfast reads."""

    _kind: ClassVar[Kind] = "malformed"


class SelectionError(RespfastError, LookupError):
    """No channel epoch matches, or several do where one is needed."""

    _kind: ClassVar[Kind] = "selection"


class ResponseError(RespfastError):
    """A channel's response cannot be evaluated."""

    _kind: ClassVar[Kind] = "unusable"


class RespfastWarning(UserWarning):
    """The work was done, but on metadata that is incomplete or doubtful."""

    @property
    def diagnostic(self) -> Diagnostic:
        """The message, with its kind, place, text and remedy."""
        if self.args and isinstance(self.args[0], Diagnostic):
            return self.args[0]
        return Diagnostic("other", "", str(self))


class MissingPackageError(RespfastError, ImportError):
    """An optional package is needed and is not installed."""
