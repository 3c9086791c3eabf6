import pytest

from monitor.config.settings import Flags, load_setup
from monitor.core.text_files import InputError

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
        ("[[names]]\npattern = '('", "names.[1]: pattern is not a valid regular expression"),
        ("[[names]]\npattern = 'x'\nrole = 'qc'", "names.[1].role: expected one of tune"),
        ("[[instruments]]\nname = 'A'", "instruments: each needs a folder, and a name of its own"),
        ("[alerts]\nurls = 'json://me:secret@host'", "alerts.urls: expected a list"),
        ("folder = ", "is not valid TOML"),
    ],
)
def test_a_mistake_is_rejected_with_the_file_and_the_cause(tmp_path, text, message):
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


def test_keys_and_fixed_words_may_be_in_any_letter_case(tmp_path):
    text = "Folder = 'Data'\nMETHOD = 'OLC02'\nDate_Order = 'Day-First'\n[[Names]]\nPattern = 'X'\nRole = 'CCV'"
    (tmp_path / "c.toml").write_text(text)
    settings = settings_in(tmp_path)
    assert (settings.folder.name, settings.config.date_order, settings.lab.patterns[0].role) == (
        "Data",
        "day-first",
        "ccv",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r'folder = "D:\new\"', r"a Windows path needs single quotes: folder = 'D:\new\'"),
        (r'alerts.command = ["C:\bin\run.exe", "x"]', r"""command = ['C:\bin\run.exe', "x"]"""),
        (r'folder = "data\today"', r"text with backslashes needs single quotes: folder = 'data\today'"),
        ("stall_min = 2,5", "A number takes a decimal point"),
        ("since = 03/04/2026", "year first"),
        ("since = '03/04/2026'", "since: expected the year first"),
        ("finished_only = True", "in small letters"),
        ("method = olc02", "Text goes in quotes"),
        ("Our settings\nmethod = 'olc02'", "begins with #"),
    ],
)
def test_what_toml_does_not_allow_is_rejected_and_the_error_shows_the_correction(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError) as error:
        settings_in(tmp_path)
    assert message in str(error.value)


def test_a_name_and_a_start_belong_to_the_configurations_own_folder(tmp_path):
    (tmp_path / "c.toml").write_text(f"{TEXT}name = 'VOA'\nsince = 2026-03-02", "utf-8")
    flags = (Flags(tmp_path / name, config=tmp_path / "c.toml") for name in ("Labor Müller", "other"))
    own, other = (load_setup(each).instruments[0].config for each in flags)
    assert (own.name, own.since.day, other.name, other.since) == ("VOA", 2, None, None)
