"""Every exception and warning that respfast raises."""

from typing import ClassVar, Self

from respfast.diagnostics import Diagnostic, Kind


class RespfastError(Exception):
    """The base class of all respfast errors. The message names the place and the cause.

    Examples
    --------
    >>> import respfast
    >>> try:
    ...     respfast.read("missing.xml")
    ... except respfast.RespfastError as error:
    ...     print(error.diagnostic.kind, error.diagnostic.place)
    unreadable missing.xml
    """

    _kind: ClassVar[Kind] = "other"

    @classmethod
    def at(cls, place: str, text: str, remedy: str = "") -> Self:
        """Make an error of this class from the parts of its message.

        Parameters
        ----------
        place : str
            The file and line, the channel, or both. It may be empty.
        text : str
            What is wrong.
        remedy : str, optional
            What the user can do.

        Returns
        -------
        RespfastError
            An error whose `diagnostic` has these parts. It is not raised.

        Examples
        --------
        >>> from respfast import FormatError
        >>> print(FormatError.at("a.xml:7", "the dip is not a number", "give it in degrees"))
        a.xml:7: the dip is not a number; give it in degrees
        """
        return cls(Diagnostic(cls._kind, place, text, remedy, "error"))

    @property
    def diagnostic(self) -> Diagnostic:
        """The message as a `Diagnostic`, with its kind, place, text and remedy."""
        if self.args and isinstance(self.args[0], Diagnostic):
            return self.args[0]
        return Diagnostic(self._kind, "", str(self), "", "error")


class ArgumentError(RespfastError, ValueError):
    """An argument, option or environment variable has a value that cannot be used.

    Examples
    --------
    >>> import respfast
    >>> respfast.evaluate(respfast.read("examples/network.xml")[0], [1.0], units="speed")
    Traceback (most recent call last):
    respfast.errors.ArgumentError: units must be 'def', 'dis', 'vel' or 'acc', not 'speed'
    """

    _kind: ClassVar[Kind] = "option"


class FileError(RespfastError):
    """A file cannot be opened, read or written.

    Examples
    --------
    >>> import respfast
    >>> respfast.read("missing.xml")
    Traceback (most recent call last):
    respfast.errors.FileError: missing.xml: ...
    """

    _kind: ClassVar[Kind] = "unreadable"


class FormatError(FileError):
    """A file is empty, cut short, malformed, or in no format that respfast reads.

    It is also raised when a value does not fit the format that is being written.

    Examples
    --------
    >>> import respfast
    >>> try:
    ...     respfast.read(b"This is not a response file.")
    ... except respfast.FormatError as error:
    ...     print(error.diagnostic.kind)
    unknown-format
    """

    _kind: ClassVar[Kind] = "malformed"


class SelectionError(RespfastError, LookupError):
    """No channel epoch matches, or several match where one is needed.

    Examples
    --------
    >>> import respfast
    >>> respfast.read("examples/network.xml").channel("XX.RIDGE.00.BHZ")
    Traceback (most recent call last):
    respfast.errors.SelectionError: XX.RIDGE.00.BHZ has several epochs, so give a time: ...
    """

    _kind: ClassVar[Kind] = "selection"


class ResponseError(RespfastError):
    """A channel's response cannot be evaluated.

    Examples
    --------
    >>> import respfast
    >>> from respfast.model import Gain, Response, Stage
    >>> respfast.evaluate(Response(stages=(Stage(1, gain=Gain(0.0, 1.0)),)), [1.0])
    Traceback (most recent call last):
    respfast.errors.ResponseError: the response: stage 1 has a gain of zero
    """

    _kind: ClassVar[Kind] = "unusable"


class RespfastWarning(UserWarning):
    """The work was done, but the input is incomplete or may be wrong.

    Examples
    --------
    >>> import warnings
    >>> import respfast
    >>> from respfast.model import Response, Stage, Unit
    >>> without_gain = Response(stages=(Stage(1, input_units=Unit("m/s")),))
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", respfast.RespfastWarning)
    ...     values = respfast.evaluate(without_gain, [1.0])
    >>> print(caught[0].message)
    the response: stage 1 has no gain; 1 at 1 Hz is used
    >>> caught[0].message.diagnostic.kind
    'filled'
    """

    @property
    def diagnostic(self) -> Diagnostic:
        """The message as a `Diagnostic`, with its kind, place, text and remedy."""
        if self.args and isinstance(self.args[0], Diagnostic):
            return self.args[0]
        return Diagnostic("other", "", str(self))


class MissingPackageError(RespfastError, ImportError):
    """An optional package is needed and is not installed. The message gives the command that installs it.

    Examples
    --------
    Save as HDF5 if h5py is installed, and otherwise as a NumPy file:

    >>> import respfast
    >>> table = respfast.evaluate_many(respfast.read("examples/network.xml"), [1.0])
    >>> try:
    ...     table.save("responses.h5")
    ... except respfast.MissingPackageError:
    ...     table.save("responses.npz")
    >>> issubclass(respfast.MissingPackageError, ImportError)
    True
    """
