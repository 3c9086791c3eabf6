import shlex
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest

from tests.processes import environment


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda bench: bench.config.write_text("folder = data"), "config.toml: is not valid TOML"),
        (lambda bench: bench.config.unlink(), "config.toml: cannot be read"),
        (lambda bench: bench.state.touch(), "cannot be used as the state folder"),
    ],
)
def test_a_scheduled_task_that_cannot_start_says_why_in_the_log_that_was_named(bench, spoil, words):
    log = bench.root / "gcms-monitor-errors.log"
    printed = bench.run("service", "--for", "windows").stdout
    assert str(log) in printed
    assert "Log on as a batch job" in printed
    task = {node.tag.partition("}")[2]: node.text for node in ET.parse(bench.root / "gcms-monitor.xml").iter()}
    line = f"{task['Command']} {task['Arguments']}"
    spoil(bench)
    command = line if sys.platform == "win32" else shlex.split(line)
    done = subprocess.run(command, cwd=bench.root.anchor, env=environment(), capture_output=True, timeout=100)
    assert done.returncode == 2
    assert words in log.read_text("utf-8")
