"""When a growing run's file is opened."""

import os
import time

from tests.bench import Acquisition, troubled_shift
from tests.builders import Followed


def test_a_file_whose_size_and_date_stand_still_is_opened_less_often_but_is_still_read(tmp_path):
    live = Acquisition(tmp_path / "01.D", troubled_shift().runs[7]).until(200)
    file = live.folder / "TEMPDAT"
    written = file.stat().st_size
    os.truncate(file, len(live.file.finished))  # as a writer does that reserves its space
    os.utime(file, ns=(0, date_ns := time.time_ns()))
    followed = Followed(tmp_path)
    followed.refresh()
    os.utime(file, ns=(0, date_ns := date_ns + 10**9))  # This second read is quick, however slow the first was.
    before = followed.refresh()["01.D"]
    with file.open("r+b") as growing:
        growing.seek(written)
        growing.write(b"".join(live.file.records[live.written : live.written + 50]))
    os.utime(file, ns=(0, date_ns))
    assert followed.refresh()["01.D"] is before
    time.sleep(1)
    assert followed.refresh()["01.D"] is not before
