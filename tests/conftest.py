import json
import sys
import threading
from types import SimpleNamespace

import pytest

from recapjags.cli import main
from recapjags.engine import open_engine

_OPENERS = ("fitting.run", "fitting.own_model", "choosing.weighing")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """`slow_in("rdl", "Mth-scd1")` marks the cases whose ids hold one of those, whole."""
    for item in items:
        for mark in item.iter_markers("slow_in"):
            if any(f"-{words}-" in f"-{item.callspec.id}-" for words in mark.args):
                item.add_marker(pytest.mark.slow)


class Lender:
    """Real JAGS workers that outlast a fit, as starting them costs more than most small fits."""

    def __init__(self):
        self.idle = {}

    def open(self, cores):
        # Workers end with the thread that opened them.
        if threading.current_thread() is not threading.main_thread():
            return open_engine(cores)
        engine = self.idle.pop(cores, None) or open_engine(cores)

        def hand_back():
            del engine.close
            # After a failure, a worker may be in the middle of a job.
            if sys.exception() or self.idle.setdefault(cores, engine) is not engine:
                engine.close()

        engine.close = hand_back
        return engine


@pytest.fixture(scope="session")
def lender():
    lender = Lender()
    yield lender
    for engine in lender.idle.values():
        engine.close()


@pytest.fixture(autouse=True)
def lent_workers(request, lender):
    """The engine's own tests start and stop their workers as a user's fit does."""
    with pytest.MonkeyPatch.context() as patch:
        for module in _OPENERS if request.path.parent.name != "engine" else ():
            patch.setattr(f"recapjags.{module}.open_engine", lender.open)
        yield


@pytest.fixture
def cli(monkeypatch, capsys):
    """The command line, in this process."""

    def invoke(*arguments):
        monkeypatch.setattr("sys.argv", ["recapjags", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(
            status=exit_.value.code or 0, out=out, err=err, json=lambda: json.loads(out)
        )

    return invoke
