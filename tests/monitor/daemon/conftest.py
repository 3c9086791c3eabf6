from contextlib import closing

import pytest

from monitor.daemon import checkpoints
from monitor.qc.sequence import window
from monitor.state import database
from monitor.state.store import Store


@pytest.fixture
def store(tmp_path):
    with closing(Store(database.open_to_write(tmp_path))) as opened:
        yield opened


@pytest.fixture
def short_windows(monkeypatch):
    monkeypatch.setattr(window, "NEAR", 3)
    monkeypatch.setattr(window, "FAR", 24)
    monkeypatch.setattr(checkpoints, "RUNS_BETWEEN_CHECKPOINTS", 2)
