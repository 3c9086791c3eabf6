import pytest

from monitor.settings import Flags, load_setup
from monitor.textfiles import InputError

TEXT = "folder = 'Labor Müller'\nmethod = 'SOM01-Trace'\n"


def settings_in(folder):
    (settings,) = load_setup(Flags(config=folder / "c.toml")).instruments
    return settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_it_reads_however_windows_saved_it_and_its_paths_start_from_itself(tmp_path, encoding):
    (tmp_path / "c.toml").write_text(TEXT, encoding, newline="\r\n")
    settings = settings_in(tmp_path)
    assert (settings.folder, settings.method.name) == (tmp_path / "Labor Müller", "som01-trace")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('folder = "D:\\temp"', "line 1: a Windows path needs single quotes: folder = 'D:\\temp'"),
        ("metod = 'olc02'", "metod: unknown key; did you mean method?"),
        ("time_zone = 'Eastern'", 'time_zone: "Eastern" is no time zone'),
        ("stall_min = -1", "stall_min: expected greater than 0"),
        ("[[names]]\npattern = '('", "names.[1]: pattern is no regular expression"),
        ("[[names]]\npattern = 'x'\nrole = 'qc'", "names.[1].role: expected one of tune"),
        ("[[instruments]]\nname = 'A'", "instruments: each needs a folder, and a name of its own"),
        ("[alerts]\nurls = 'json://me:secret@host'", "alerts.urls: expected a list"),
        ("folder = ", "is not valid TOML"),
    ],
)
def test_a_mistake_is_refused_with_the_file_and_the_cause(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError) as error:
        settings_in(tmp_path)
    assert f"c.toml: {message}" in str(error.value)
    assert "secret" not in str(error.value)


def test_pasted_spaces_are_forgiven_and_a_stray_byte_is_not_read_as_another_code_page(tmp_path):
    (tmp_path / "c.toml").write_text(TEXT.replace(" = ", "\xa0=\xa0"), "utf-8")
    assert settings_in(tmp_path).method.name == "som01-trace"
    (tmp_path / "c.toml").write_bytes((TEXT + "# Größe ").encode() + b"\xb5")
    with pytest.raises(InputError, match="line 3: has a byte that is not UTF-8"):
        settings_in(tmp_path)
