import pytest

from respfast import backends
from respfast.response import evaluation


@pytest.fixture
def outcomes(monkeypatch):
    """Calls a function without the backends and with them. Gives each one's result, or its exception."""
    fills = []
    fill = evaluation._fill
    monkeypatch.setattr(evaluation, "_fill", lambda *arguments: fills.append(1) or fill(*arguments))

    def attempt(function):
        try:
            return function()
        except Exception as error:
            return error

    def outcomes(function, backend=backends.obspy):
        theirs = attempt(function)
        assert not fills
        backend.install()
        try:
            ours = attempt(function)
        finally:
            backend.uninstall()
        assert fills or isinstance(ours, Exception), "the kernels were not reached"
        fills.clear()
        return theirs, ours

    return outcomes
