import pytest
from support import ROOT, copy_of, public


@pytest.fixture
def public_study(tmp_path, monkeypatch):
    """A copy of the public study, as the current folder."""
    monkeypatch.setenv("COOLFIT_DATA", str(public("steady").parent))
    monkeypatch.chdir(copy_of(ROOT / "examples/public", tmp_path))
