import pytest

from respfast import backends
from respfast.response import recipes


@pytest.fixture
def outcomes(monkeypatch):
    """Calls a function without the backends and with them. Gives each one's result, or its exception."""
    fills = []
    fill = recipes.run_in_pieces
    monkeypatch.setattr(recipes, "run_in_pieces", lambda *given, **named: fills.append(1) or fill(*given, **named))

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
