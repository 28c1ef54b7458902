import json
import signal
import sys

import pytest

from osp_quantum import cli


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def text(monkeypatch, capfd):
    """Run `osp` in this process; return its status, standard output and standard error."""
    monkeypatch.setattr(signal, "signal", lambda *_: signal.default_int_handler)

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["osp", *line.split(), *more])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capfd.readouterr()

    return run


@pytest.fixture
def ask(text):
    def run(line, status=0):
        code, out, error = text(line, "--json")
        assert code == status, error
        return json.loads(out)

    return run
