import json
import logging
import sys

import pytest

from monitor.cli import app
from monitor.state import diagnostics
from tests.processes import eventually

WITH_A_FAULT = """
import importlib, sys
module, name = sys.argv.pop(1), sys.argv.pop(1)
real = getattr(importlib.import_module(module), name)
def fails_once(*arguments):
    setattr(sys.modules[module], name, real)
    raise ZeroDivisionError("planted")
setattr(sys.modules[module], name, fails_once)
from monitor.cli import main
main()
"""
log = logging.getLogger("monitor.test")


@pytest.mark.parametrize(
    ("module", "function"), [("monitor.ingest.tracker", "measure"), ("monitor.daemon.run_index", "pack")]
)
def test_a_fault_leaves_its_traceback_in_the_log(bench, module, function):
    with bench.put(1).watching(command=[sys.executable, "-c", WITH_A_FAULT, module, function]):
        text = (bench.state / diagnostics.FILE).read_text("utf-8")
    assert "in fails_once" in text
    assert "ZeroDivisionError: planted" in text


def test_a_log_that_cannot_be_written_stops_nothing(bench, capfd):
    (bench.state / diagnostics.FILE).mkdir(parents=True)
    with bench.put(1).watching():
        eventually(lambda: [run["verdict"] for run in bench.status()["runs"]], ["pass"])
    assert capfd.readouterr().err == ""


def test_no_url_reaches_the_log(tmp_path):
    with diagnostics.logging_to(tmp_path):
        log.info("Sending to %s", "json://me:top secret@host/path")
        log.error("It failed.", exc_info=ValueError("cannot use 'mailto://me:secret@host'"))
        logging.getLogger("apprise").error("The password is secret.")
    text = (tmp_path / diagnostics.FILE).read_text("utf-8")
    assert "ValueError: cannot use 'mailto://" in text
    assert "secret" not in text


def test_the_log_rotates_and_keeps_three_old_files(tmp_path):
    with diagnostics.logging_to(tmp_path):
        for _ in range(60):
            log.info("." * 100_000)
    sizes = [file.stat().st_size for file in tmp_path.iterdir()]
    assert len(sizes) == 4
    assert max(sizes) <= 1_000_000


def test_verbose_goes_before_or_after_the_command_and_leaves_json_alone(bench):
    plain = bench.put(1).run("check", "--json")
    assert json.loads(plain.stdout)["runs"]
    assert plain.stderr == ""
    for arguments in (["--verbose", "check"], ["check", "--verbose"], ["--verbose", "check", "--verbose"]):
        done = bench.run(*arguments, "--json")
        assert done.stdout == plain.stdout
        assert done.stderr.count("Read 01.D: complete") == done.stderr.count("This is gcms-monitor") == 1
    assert not bench.state.exists()


def test_every_command_takes_verbose():
    for name, command in app.commands.items():
        assert any("--verbose" in parameter.opts for parameter in command.params), name
