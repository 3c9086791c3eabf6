"""Builds from small stand-ins for Python and the wheels. tests/windows/test_portable.py runs a real one."""

import struct
import zipfile

import pytest

from monitor.core.text_files import InputError
from monitor.portable.building import build_portable
from tests.processes import run


def write_zip(path, files):
    path.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def python_zip(folder, search_path="python313._pth", processor=0x8664):
    program = struct.pack("<2s58xI4sH", b"MZ", 64, b"PE", processor)
    return write_zip(folder / "python.zip", {"python.exe": program, search_path: "python313.zip\r\n.\r\n#import site"})


def wheel(folder, name, tag="py3-none-any", more=""):
    info = f"{name}-1.dist-info"
    files = {
        f"{name}.py": tag,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n{more}",
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n",
        f"{info}/RECORD": "",
    }
    write_zip(folder / "wheels" / f"{name}-1-{tag}.whl", files)


def test_the_zip_has_the_wheels_for_its_own_python_and_launchers_for_windows(tmp_path):
    wheel(tmp_path, "gcms_monitor", more='Provides-Extra: alerts\nRequires-Dist: sender; extra == "alerts"\n')
    wheel(tmp_path, "colorama")
    for tag in ("cp313-cp313-win_amd64", "cp311-cp311-win_amd64", "cp311-cp311-manylinux1_x86_64"):
        wheel(tmp_path, "sender", tag, more="Requires-Python: >=3.13\n")
    done = run("portable", python_zip(tmp_path), "--wheels", "wheels", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    with zipfile.ZipFile(tmp_path / "gcms-monitor-portable.zip") as archive:
        assert archive.read("packages/sender.py") == b"cp313-cp313-win_amd64"
        assert archive.read("python/python313._pth").splitlines()[-2:] == [b"#import site", rb"..\packages"]
        for launcher in ("Set up.cmd", "Watch.cmd", "Dashboard.cmd", "gcms-monitor.cmd"):
            assert archive.read(launcher).startswith(b"@echo off\r\n")


def test_a_missing_wheel_is_named_and_nothing_is_left(tmp_path):
    wheel(tmp_path, "gcms_monitor", more="Requires-Dist: absent\n")
    wheel(tmp_path, "colorama")
    with pytest.raises(InputError, match="No matching distribution found for absent"):
        build_portable(python_zip(tmp_path), tmp_path / "wheels", tmp_path / "out")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["python.zip", "wheels"]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda folder: folder / "none.zip", "none.zip: cannot be unpacked"),
        (lambda _: __file__, "is not a whole zip file"),
        (lambda folder: python_zip(folder, "README"), "is not Python's embeddable package"),
        (lambda folder: python_zip(folder, "python39._pth"), "is Python 3.9, which is too old"),
        (lambda folder: python_zip(folder, processor=0x14C), "is for a 32-bit or ARM processor"),
        (python_zip, "is not a checkout of gcms-monitor"),
    ],
)
def test_what_cannot_be_built_from_is_explained(tmp_path, monkeypatch, make, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        build_portable(make(tmp_path), None, tmp_path / "out")
    assert list(tmp_path.glob("out*")) == []


def test_an_existing_folder_is_left_alone(tmp_path):
    with pytest.raises(InputError, match="is already there"):
        build_portable(python_zip(tmp_path), None, tmp_path)
