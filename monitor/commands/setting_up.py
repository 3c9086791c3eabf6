"""The commands that set the monitor up: `init`, `import` and `compounds`. Each writes a file for the lab to edit."""

import itertools
import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
from rich.console import Console

from monitor.commands.options import (
    ABOVE_ZERO,
    CONFIG,
    FOLDER,
    INSTRUMENT,
    JSON,
    METHOD,
    PATH,
)
from monitor.core.report import SCHEMA
from monitor.core.report.commands import CompoundsReport
from monitor.core.text_files import InputError, write_whole
from monitor.views.text import plain

_FORCE = click.option("--force", is_flag=True, help="Replace an existing file, and keep the old one as .bak.")
_RUNS_SHOWN = 30  # in the summary after `init`: about one shift
_NEXT_STEPS = {
    "check": "explains each verdict",
    "compounds": "shows where each compound was located",
    "watch": "starts monitoring",
}


@dataclass(frozen=True)
class _ConsoleDialogue:
    """Puts the questions of `init` to the person at the terminal."""

    console: Console
    takes_defaults: bool

    def say(self, words: str, style: str = "") -> None:
        self.console.print(plain(words, style), soft_wrap=True)

    def ask(self, question: str, default: str, problem: Callable[[str], str]) -> str:
        while not self.takes_defaults:
            try:
                answer = self.console.input(plain(f"{question} [{default}]: ", "bold")).strip() or default
            except EOFError:
                raise InputError(
                    "No answer could be read. Run this in a terminal, or give --yes to accept the defaults."
                ) from None
            wrong = problem(answer)
            if not wrong:
                return answer
            self.say(wrong, "red")
        return default


@click.command(
    epilog="It works out the method and the latest calibration from the recent runs, and asks about the rest. "
    "Press Enter to accept the answer in brackets. It then checks the runs with the new configuration.\n\n"
    "Example: gcms-monitor init D:\\Data"
)
@click.argument("folder", type=PATH, help="Give the folder in which the instrument saves its runs.")
@click.option("--yes", is_flag=True, help="Ask no questions, and accept the default answers.")
@METHOD
@click.option(
    "--multiple",
    "multiples",
    multiple=True,
    metavar="NAME=N",
    help="Say that your standards have a compound at N times their level, as in Acetone=5. It may be repeated.",
)
@click.option(
    "--ketone-multiple",
    type=ABOVE_ZERO,
    metavar="N",
    help="Say that your standards have the ketones at N times their level.",
)
@click.option(
    "--internal-standard-amount",
    type=ABOVE_ZERO,
    metavar="N",
    help="Give the concentration of the internal standards in each vial, in the method's units.",
)
@click.option(
    "--surrogate-amount",
    type=ABOVE_ZERO,
    metavar="N",
    help="Give the concentration of the surrogates in each sample, if it differs from that of the internal standards. "
    "For extracts it is that in an undiluted extract.",
)
@click.option(
    "--acid-surrogate-amount",
    type=ABOVE_ZERO,
    metavar="N",
    help="Give the concentration of the acid surrogates in an extract, if it differs from that of the others.",
)
@click.option(
    "--surrogate-limits",
    multiple=True,
    metavar="NAME=LOW-HIGH",
    help="Give a surrogate's recovery limits for extracts of water, as in Phenol-d6=20-110. It may be repeated.",
)
@click.option("--sample-volume-ml", type=ABOVE_ZERO, metavar="N", help="Give the usual volume of water to extract.")
@click.option("--final-volume-ml", type=ABOVE_ZERO, metavar="N", help="Give the usual final volume of an extract.")
@click.option("--out", type=PATH, default="config.toml", metavar="FILE", help="Write the configuration to this file.")
@_FORCE
def init(folder: Path, yes: bool, out: Path, force: bool, **answers: Any) -> None:
    """Create a configuration from the runs in your data folder. Start here."""
    from monitor.checking import as_report, check_folder, progress_bar
    from monitor.config.settings import Flags, keep_out_of, load_setup
    from monitor.methods.load import load_method
    from monitor.onboarding.interview import interview
    from monitor.onboarding.proposal import CommandLineAnswers
    from monitor.onboarding.survey import survey
    from monitor.onboarding.writing import PROFILE, config_text, profile_text
    from monitor.views.summary import summary

    keep_out_of(folder, out.absolute())
    _refuse_to_replace(out, force)
    dialogue = _ConsoleDialogue(Console(), yes)
    with progress_bar("Looking at runs") as progress:
        found = survey(folder, progress)
    proposal = interview(found, dialogue, CommandLineAnswers(**answers))
    base = proposal.method and _as_seen_from(out, proposal.method)
    surrogates = set(load_method(proposal.method).surrogates) if proposal.method else set()
    profile = profile_text(proposal, base, surrogates)
    if profile:
        _write(out.with_name(PROFILE), profile, force)
    _write(out, config_text(folder.resolve(), proposal, PROFILE if profile else base or ""), force)
    report = as_report(list(map(check_folder, load_setup(Flags(config=out)).instruments)))
    dialogue.console.print("", summary(report | {"runs": report["runs"][-_RUNS_SHOWN:], "notes": []}, briefly=True), "")
    written = f"{out} and {PROFILE}" if profile else out
    unsure = f" The points to confirm are marked UNSURE at the top of {out}." if proposal.doubts else ""
    dialogue.say(f"Wrote {written}.{unsure}", "bold")
    _show_next_steps(dialogue, out)


def _show_next_steps(dialogue: _ConsoleDialogue, config: Path) -> None:
    option = "" if config == Path("config.toml") else f" --config {config}"
    width = max(map(len, _NEXT_STEPS)) + len(option)
    for command, does in _NEXT_STEPS.items():
        dialogue.say(f"  gcms-monitor {command + option:{width}}  {does}")


@click.command("import", epilog="Example: gcms-monitor import epatemp.txt bfb.val --method 8260d")
@click.argument(
    "files",
    type=PATH,
    nargs=-1,
    required=True,
    help="Read these text quantitation reports, and at most one file of tune limits (bfb.val or dftpp.val).",
)
@click.option("--out", type=PATH, default="imported.toml", metavar="FILE", help="Write the profile to this file.")
@METHOD
@CONFIG
@_FORCE
def import_files(files: tuple[Path, ...], out: Path, method: str | None, config: Path | None, force: bool) -> None:
    """Create a profile from your data system's compound list or tune limits."""
    from monitor.config.file import load_config
    from monitor.methods.load import load_method
    from monitor.onboarding.importing import import_reports, profile_lines
    from monitor.onboarding.toml_text import comment, line
    from monitor.onboarding.tune_file import tune_section
    from monitor.onboarding.vendor_report import read_report

    settings, base = load_config(config)
    if not (method or settings.method):
        raise InputError("No method: give --method, which the profile will extend")
    name = method or _as_seen_from(Path(), settings.method or "", base)
    extended = load_method(name)
    tunes = [file for file in files if file.suffix.lower() == ".val"]
    if len(tunes) > 1:
        raise InputError(f"{tunes[1]}: a method has one tune; import one file of limits")
    say = _ConsoleDialogue(Console(), takes_defaults=True).say
    lines = [*comment(f"Imported from {', '.join(file.name for file in files)}."), line("extends", _extends(out, name))]
    notes: list[str] = []
    if reports := [read_report(file) for file in files if file not in tunes]:
        found = import_reports(reports, extended)
        lines += profile_lines(found, extended)
        notes += [f"Not imported: {given}: {why}" for given, why in found.left_out.items()]
        notes += [
            f"No time imported: {' and '.join(names)} are reported on one peak. The monitor will locate them itself."
            for names in found.on_one_peak()
        ]
        lines += ["", *(each for note in notes for each in comment(note))]
        say(f"{len(found.rows)} compounds were imported.")
    for file in tunes:
        section, warnings = tune_section(file, extended)
        lines += section
        notes += warnings
        say(f"The tune limits of {file.name} were imported.")
    for note in notes:
        say(note, "yellow")
    _write_profile(out, "\n".join(lines) + "\n", force)


@click.command
@FOLDER
@METHOD
@CONFIG
@INSTRUMENT
@click.option(
    "--out",
    type=PATH,
    metavar="FILE",
    help="Also write the times and ions to this file, as a profile that you can edit.",
)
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
    """Show where each compound was located in the latest calibration, and how sure that is."""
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
    if as_json:
        print(json.dumps(report))
    else:
        Console().print(setting_up.compounds(report))
    if out:
        name = method or _as_seen_from(
            Path(), settings.config.method or settings.config.methods[0].method, load_config(config)[1]
        )
        _write_profile(out, "\n".join(as_profile(_extends(out, name), source, found)) + "\n", force)


def _as_seen_from(file: Path, method: str, base: Path = Path()) -> str:
    """How `file` must refer to a method: by its built-in name, or by its path relative to the file's folder."""
    from monitor.methods.load import built_in_methods

    if method.lower() in built_in_methods():
        return method.lower()
    try:
        return Path(os.path.relpath(base / method, file.parent)).as_posix()
    except ValueError:  # on another drive
        return str((base / method).resolve())


def _extends(out: Path, method: str) -> str:
    """The value of `extends` for a new profile at `out`, which must not overwrite the profile that it extends."""
    if Path(method).is_file() and Path(method).resolve() == out.resolve():
        raise InputError(f"{out}: is the profile that the new one extends; give another --out")
    return _as_seen_from(out, method)


def _write_profile(out: Path, text: str, force: bool) -> None:
    """Writes a profile, and loads it to show at once any error in it."""
    from monitor.methods.load import load_method

    _write(out, text, force)
    load_method(str(out))
    print(f"Wrote {out}. To use it, give --method {out} or set `method` in the configuration.", file=sys.stderr)


def _refuse_to_replace(file: Path, force: bool) -> None:
    if file.exists() and not force:
        raise InputError(f"{file}: is already there. Give another --out, or --force, which keeps the old one as .bak")


def _write(file: Path, text: str, force: bool) -> None:
    _refuse_to_replace(file, force)
    if file.is_file():
        write_whole(_unused_backup(file), file.read_bytes())
    write_whole(file, text.replace("\n", os.linesep).encode("utf-8", "replace"))


def _unused_backup(file: Path) -> Path:
    """The first of NAME.bak, NAME.1.bak, NAME.2.bak and so on that does not exist."""
    endings = itertools.chain(["bak"], (f"{number}.bak" for number in itertools.count(1)))
    backups = (file.with_name(f"{file.name}.{ending}") for ending in endings)
    return next(backup for backup in backups if not backup.exists())
