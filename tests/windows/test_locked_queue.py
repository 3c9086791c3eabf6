"""The data system or Excel may hold the queue's file open, and share it with no one."""

import os
import time

from monitor.daemon.queue_source import QueueSource
from tests.processes import eventually
from tests.windows.handles import NO_SHARING, open_to_write


def left_alone(file, seconds):
    os.utime(file, (time.time() - seconds,) * 2)


def test_the_last_good_queue_stays_in_use_while_its_file_is_locked(tmp_path):
    file = tmp_path / "queue.txt"
    file.write_text("BFB\nCCV\n", "utf-8")
    left_alone(file, 60)
    source = QueueSource(file)
    source.refresh()
    file.write_text("BFB\nCCV\nW-1\n", "utf-8")
    left_alone(file, 30)
    with open_to_write(file, NO_SHARING):
        assert source.refresh()
        assert (len(source.queue.vials), "queue.txt: cannot be read" in source.trouble) == (2, True)
    eventually(source.refresh)
    assert (len(source.queue.vials), source.trouble) == (3, "")
