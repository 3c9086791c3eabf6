"""Odd files and paths give a message, and no traceback."""

import os
import sys
from pathlib import Path

import pytest

from monitor.core.text_files import InputError, read_toml, write_whole


@pytest.mark.parametrize(
    ("line", "words"),
    [(r'a = ["b\u0000"]', "no name or path"), ("a = " + "9" * 5000, "digits")],
    ids=["null", "digits"],
)
def test_toml_that_no_setting_can_use(tmp_path, line, words):
    (tmp_path / "a.toml").write_text(line)
    with pytest.raises(InputError, match=words):
        read_toml(tmp_path / "a.toml")


def test_the_current_folder_is_no_file_to_write():
    with pytest.raises(InputError, match="it is a folder"):
        write_whole(Path(), b"")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pipes among its files")
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "a.html")
    with pytest.raises(InputError, match="a pipe or a device"):
        write_whole(tmp_path / "a.html", b"")
    assert (tmp_path / "a.html").is_fifo()
