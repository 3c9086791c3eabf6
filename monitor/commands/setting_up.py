"""The commands with which a lab sets the monitor up: each writes a file for it to edit."""

import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import click
from rich.console import Console

from monitor.commands.options import (
    CONFIG,
    FOLDER,
    INSTRUMENT,
    JSON,
    METHOD,
    PATH,
    Number,
)
from monitor.core.report import SCHEMA
from monitor.core.report.commands import CompoundsReport
from monitor.core.text_files import InputError, write_whole
from monitor.views.text import plain

_FORCE = click.option("--force", is_flag=True, help="Replace a file that is there. The old one is kept as .bak.")
_ABOVE_ZERO = Number(min=1e-9, max=10**9)
_SHOWN = 30  # runs, after `init`


@dataclass(frozen=True)
class _Talk:
    console: Console
    takes_defaults: bool

    def say(self, words: str, style: str = "") -> None:
        self.console.print(plain(words, style), soft_wrap=True)

    def ask(self, question: str, default: str, problem: Callable[[str], str]) -> str:
        while not self.takes_defaults:
            try:
                answer = self.console.input(plain(f"{question} [{default}]: ", "bold")).strip() or default
            except EOFError:
                raise InputError("There is nobody to answer: --yes takes what is proposed") from None
            if not (wrong := problem(answer)):
                return answer
            self.say(wrong, "red")
        return default


@click.command
@click.argument("folder", type=PATH, help="Where the instrument writes its runs.")
@click.option("--yes", is_flag=True, help="Ask nothing, and take what is proposed.")
@METHOD
@click.option("--multiple", multiple=True, metavar="NAME=N", help="A compound at N times the level, as in Acetone=5.")
@click.option("--ketone-multiple", type=_ABOVE_ZERO, metavar="N", help="The ketones are at N times the level.")
@click.option("--internal-standard-amount", type=_ABOVE_ZERO, metavar="N", help="In each vial, in the method's units.")
@click.option("--surrogate-amount", type=_ABOVE_ZERO, metavar="N", help="In each sample, if it differs from that.")
@click.option("--out", type=PATH, default="config.toml", metavar="FILE", help="The configuration to write.")
@_FORCE
def init(
    folder: Path,
    yes: bool,
    method: str | None,
    multiple: tuple[str, ...],
    ketone_multiple: float | None,
    internal_standard_amount: float | None,
    surrogate_amount: float | None,
    out: Path,
    force: bool,
) -> None:
    """Look at a folder's recent runs, propose a configuration, and judge them with it."""
    from monitor.checking import as_report, check_folder, progress_bar
    from monitor.config.settings import Flags, keep_out_of, load_setup
    from monitor.methods.load import load_method
    from monitor.onboarding.interview import interview
    from monitor.onboarding.proposal import Given
    from monitor.onboarding.survey import survey
    from monitor.onboarding.writing import PROFILE, config_text, profile_text
    from monitor.views.summary import summary

    keep_out_of(folder, out.absolute())
    _refuse_to_replace(out, force)
    talk = _Talk(Console(), yes)
    with progress_bar("Looking at runs") as progress:
        found = survey(folder, progress)
    given = Given(method, multiple, ketone_multiple, internal_standard_amount, surrogate_amount)
    proposal = interview(found, talk, given)
    base = proposal.method and _as_seen_from(out, proposal.method)
    profile = profile_text(proposal, base, set(load_method(proposal.method).surrogates) if proposal.method else set())
    if profile:
        _write(out.with_name(PROFILE), profile, force)
    _write(out, config_text(folder.resolve(), proposal, PROFILE if profile else base or ""), force)
    report = as_report(list(map(check_folder, load_setup(Flags(config=out)).instruments)))
    talk.console.print("", summary(report | {"runs": report["runs"][-_SHOWN:], "notes": []}, briefly=True), "")
    option = f" --config {out}" * (out != Path("config.toml"))
    unsure = " What is unsure is noted at its top." * bool(proposal.doubts)
    talk.say(f"Wrote {out}{f' and {PROFILE}' * bool(profile)}.{unsure}", "bold")
    for command, does in (("check", "says why"), ("compounds", "shows what was located"), ("watch", "goes live")):
        talk.say(f"  gcms-monitor {command + option:{10 + len(option)}} {does}")


@click.command("import")
@click.argument("files", type=PATH, nargs=-1, required=True, help="Text quantitation reports, bfb.val or dftpp.val.")
@click.option("--out", type=PATH, default="imported.toml", metavar="FILE", help="The profile to write.")
@METHOD
@CONFIG
@_FORCE
def import_files(files: tuple[Path, ...], out: Path, method: str | None, config: Path | None, force: bool) -> None:
    """Write a profile with the compounds, ions and times of a vendor's report, or its tune limits."""
    from monitor.config.file import load_config
    from monitor.methods.load import load_method
    from monitor.onboarding.importing import import_reports
    from monitor.onboarding.toml_text import comment, line
    from monitor.onboarding.tune_file import tune_section
    from monitor.onboarding.vendor_report import read_report

    settings, base = load_config(config)
    if not (method or settings.method):
        raise InputError("No method: give --method, which the profile will extend")
    name, say = method or _as_seen_from(Path(), settings.method or "", base), _Talk(Console(), True).say
    extended, tunes = load_method(name), [file for file in files if file.suffix.lower() == ".val"]
    if tunes[1:]:
        raise InputError(f"{tunes[1]}: a method has one tune; import one file of limits")
    lines, notes = (
        [*comment(f"From {', '.join(file.name for file in files)}."), line("extends", _extends(out, name))],
        [],
    )
    if reports := [read_report(file) for file in files if file not in tunes]:
        found, top, tables = import_reports(reports, extended)
        lines += [
            "",
            "# A compound is looked for within 20 s of its rt_min. Delete the times to have it searched for.",
            *top,
            *tables,
        ]
        notes += [f"Not taken: {given}: {why}" for given, why in found.left_out.items()]
        lines += ["", *(each for note in notes for each in comment(note))]
        say(f"{len(found.rows)} compounds were taken.")
    for file in tunes:
        section, warnings = tune_section(file, extended)
        lines, notes = [*lines, *section], [*notes, *warnings]
        say(f"The tune limits of {file.name} were taken.")
    for note in notes:
        say(note, "yellow")
    _write_profile(out, "\n".join(lines) + "\n", force)


@click.command
@FOLDER
@METHOD
@CONFIG
@INSTRUMENT
@click.option("--out", type=PATH, metavar="FILE", help="Write it as a profile to edit.")
@_FORCE
@JSON
def compounds(
    folder: Path | None,
    method: str | None,
    config: Path | None,
    instrument: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Show where each compound was located in the latest calibration, and how surely."""
    from monitor.checking import check_folder
    from monitor.config.file import load_config
    from monitor.config.settings import Flags, one_sequence
    from monitor.onboarding.located import as_profile, locations
    from monitor.views import setting_up

    settings = one_sequence(Flags(folder, method, config, instrument=instrument))
    (evaluation,) = check_folder(settings).evaluations
    source, found = locations(evaluation)
    report: CompoundsReport = {
        "schema": SCHEMA,
        "method": evaluation.method.name,
        "path": source.run.path,
        "compounds": [each.as_json() for each in found],
    }
    print(json.dumps(report)) if as_json else Console().print(setting_up.compounds(report))
    if out:
        name = method or _as_seen_from(
            Path(), settings.config.method or settings.config.methods[0].method, load_config(config)[1]
        )
        _write_profile(out, "\n".join(as_profile(_extends(out, name), source, found)) + "\n", force)


def _as_seen_from(file: Path, method: str, base: Path = Path()) -> str:
    """A built-in method's name, or the path of a profile from the folder of `file`."""
    from monitor.methods.load import built_in_methods

    if method.lower() in built_in_methods():
        return method.lower()
    try:
        return Path(os.path.relpath(base / method, file.parent)).as_posix()
    except ValueError:  # on another drive
        return str((base / method).resolve())


def _extends(out: Path, method: str) -> str:
    if Path(method).is_file() and Path(method).resolve() == out.resolve():
        raise InputError(f"{out}: is the profile that the new one extends; give another --out")
    return _as_seen_from(out, method)


def _write_profile(out: Path, text: str, force: bool) -> None:
    from monitor.methods.load import load_method

    _write(out, text, force)
    load_method(str(out))
    print(f"Wrote {out}. To use it: --method {out}, or `method` in the configuration.", file=sys.stderr)


def _refuse_to_replace(file: Path, force: bool) -> None:
    if file.exists() and not force:
        raise InputError(f"{file}: is already there. Give another --out, or --force, which keeps the old one as .bak")


def _write(file: Path, text: str, force: bool) -> None:
    _refuse_to_replace(file, force)
    if file.is_file():
        kept = next(
            each for n in range(10**6) if not (each := file.with_name(f"{file.name}.{f'{n}.' * bool(n)}bak")).exists()
        )
        write_whole(kept, file.read_bytes())
    write_whole(file, text.replace("\n", os.linesep).encode("utf-8", "replace"))
