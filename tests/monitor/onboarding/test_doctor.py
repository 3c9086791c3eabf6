import json
import os
import threading
import time

import pytest

from tests.bench import RECORDER, Acquisition


def test_a_sound_set_up_passes_and_a_test_reaches_the_command(bench):
    done = bench.configure(command=RECORDER).began(hours_ago=5).put(1).run("doctor", "--send")
    assert (done.returncode, [facts["event"] for facts in bench.told()]) == (0, ["test"])
    assert all(
        words in done.stdout
        for words in ("has 1 runs", "time zone: 01.D was injected", "command: the test alert was accepted")
    )
    assert not bench.state.exists()


def test_doctor_names_a_missing_folder_and_a_channel_that_is_down(bench):
    bench.configure("folder = 'nowhere'", command=[RECORDER[0], "-c", "exit(3)"])
    done = bench.run("doctor", "--send")
    assert (done.returncode, done.stdout.count("FAIL"), "ended with status 3" in done.stdout) == (1, 2, True)


@pytest.mark.parametrize(
    ("hours_ago", "written_h", "words"), [(-3, 0, "in the future"), (9, 5.27, "is +5.0 h from the end of the run")]
)
def test_doctor_notices_a_wrong_clock_or_zone(bench, hours_ago, written_h, words):
    bench.began(hours_ago=hours_ago).put(1)
    if written_h:
        os.utime(bench.data / "01.D/data.ms", (0, time.time() + 3600 * (written_h - hours_ago)))
    assert words in bench.run("doctor").stdout


def test_doctor_records_how_a_run_is_written_without_any_name(bench):
    live, stop = Acquisition(bench.data / "Secret well.D", bench.shift.runs[7]).until(100), threading.Event()
    (live.folder / "Secret well.pdf").touch()

    def acquire():
        for time_s in range(105, 900, 5):
            if stop.wait(0.5):
                break
            live.until(time_s)

    threading.Thread(target=acquire).start()
    done = bench.run("doctor", "--seconds", 3, "--out", "evidence.json")
    stop.set()
    text = (bench.root / "evidence.json").read_text()
    files = {file["name"]: file for file in json.loads(text)["files"]}
    assert (files["TEMPDAT"]["every_s"], files["<name>.pdf"]["grew"]) == (pytest.approx(0.5, abs=0.3), 0)
    assert not [word for word in ("Secret", "A1", bench.root.name) if word in text]
    assert "acquiring from TEMPDAT" in done.stdout
