import json
import os

import pytest
from hypothesis import settings

from coolfit.core.startup import collect_garbage_rarely

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")
collect_garbage_rarely()
# The workers fill the cores, so more threads only wait for each other. Commands in a shell still use them.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["COOLFIT_THREADS"] = "1"


def pytest_collection_modifyitems(items):
    """Whole studies take a minute each. They go first, so that none is left running alone at the end."""
    items.sort(
        key=lambda item: not item.nodeid.startswith(("tests/study", "tests/test_docs", "tests/released"))
    )


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in a scratch folder. Returns its JSON, or else all its text."""
    from coolfit.cli.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments, status=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert (stopped.value.code or 0) == status, out + err
        return json.loads(out) if "--json" in arguments else out + err

    return run
