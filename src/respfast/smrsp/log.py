"""The messages of a run, and whether any of them was an error."""

from collections.abc import Callable, Hashable

_MOST_REMEMBERED = 100_000


class ServiceLog:
    """Reports each `topic` once, or every time with -v. An error means that data arrived but could not be used."""

    def __init__(self, report: Callable[[str, str], None], verbosity: int = 0) -> None:
        self.verbosity = verbosity
        self.has_errors = False
        self._report = report
        self._told: set[Hashable] = set()

    def info(self, level: int, message: str) -> None:
        if self.verbosity >= level:
            self._report("info", message)

    def warn(self, message: str, topic: Hashable = None) -> None:
        self._tell("warning", message, topic)

    def error(self, message: str, topic: Hashable = None) -> None:
        self.has_errors = True
        self._tell("error", message, topic)

    def _tell(self, level: str, message: str, topic: Hashable) -> None:
        if topic is None or topic not in self._told or self.verbosity:
            self._report(level, message)
        if topic is not None and len(self._told) < _MOST_REMEMBERED:
            self._told.add(topic)
