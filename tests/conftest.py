import json
from types import SimpleNamespace

import pytest

from recapjags.cli import main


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
