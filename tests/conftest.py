from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.bench import Bench

settings.register_profile(
    "quick", max_examples=30, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _own_state_folder(monkeypatch, tmp_path_factory):
    """No test leaves anything in the user's own folder."""
    home = str(tmp_path_factory.getbasetemp() / "home")
    monkeypatch.setenv("XDG_STATE_HOME", home)
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", home)


@pytest.fixture
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "real").is_dir():
        pytest.skip("the real instrument files are not beside this checkout")
    return folder


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
