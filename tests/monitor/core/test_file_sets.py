import pytest

from monitor.core.file_sets import write_together
from monitor.core.text_files import InputError


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def test_old_files_are_replaced_and_nothing_else_is_left(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    write_together({tmp_path / "a": b"new a", tmp_path / "b": b"new b"})
    assert contents(tmp_path) == {"a": b"new a", "b": b"new b"}


@pytest.mark.parametrize("first_is_there", [True, False])
@pytest.mark.parametrize(
    ("block", "cause"), [(lambda file: file.mkdir(), "a folder"), (lambda file: file.touch(0o444), "marked read-only")]
)
def test_if_the_second_cannot_be_written_the_first_stays_as_it_was(tmp_path, first_is_there, block, cause):
    if first_is_there:
        (tmp_path / "a").write_bytes(b"old")
    block(tmp_path / "b")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"b: cannot be written: it is {cause}"):
        write_together({tmp_path / "a": b"new a", tmp_path / "b": b"new b"})
    assert contents(tmp_path) == before
