"""Reads and judges a data folder once, for the commands that need no state."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import Progress

from ions.suffixes import FORMAT_NAMES
from monitor.config.settings import Settings
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import Report, SequenceReport
from monitor.core.text_files import InputError
from monitor.evaluate import evaluate
from monitor.ingest.folder import Folder
from monitor.ingest.tracker import RunUpdate
from monitor.measurement import Measurement
from monitor.qc.verdicts import Evaluation, sharing_a_sheet
from monitor.review import studies
from monitor.review.studies import Study
from monitor.views.as_json import runs_json, standing
from monitor.views.report import report
from monitor.views.text import counted

_PROFILE_SECTIONS = {"demonstration": "demonstration", "mdl": "mdl", "surrogates": "control_limits"}


@dataclass(frozen=True)
class Checked:
    """The verdicts on one instrument's folder, with one evaluation for each of its methods."""

    settings: Settings
    evaluations: list[Evaluation]
    notes: list[str]
    is_whole: bool
    """Whether every subfolder could be listed."""


@contextmanager
def progress_bar(words: str, *, quiet: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Show a bar on standard error, if that is a terminal. Yields the function to call with done and total."""
    errors = Console(stderr=True)
    is_hidden = quiet or not errors.is_terminal
    with Progress(console=errors, transient=True, disable=is_hidden, redirect_stdout=False) as progress:
        task = progress.add_task(words, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


def read_folder(settings: Settings, *, quiet: bool = False) -> tuple[list[Measurement], Folder]:
    """Measure every run in the data folder. Returns them with the `Folder`, which has notes on the other files."""
    folder = Folder(settings)
    with progress_bar("Reading runs", quiet=quiet) as progress:
        changes = folder.refresh(progress)
        runs = {change.run.path: change.run for change in changes if isinstance(change, RunUpdate)}
    return list(runs.values()), folder


def check_folder(settings: Settings, *, quiet: bool = False) -> Checked:
    """Judge every run in the data folder under its method. Raises InputError if there are no runs."""
    runs, folder = read_folder(settings, quiet=quiet)
    if not runs:
        raise InputError("\n".join([_no_runs_message(settings, folder), *folder.notes()]))
    evaluations = []
    with progress_bar("Judging runs", quiet=quiet) as progress:
        for method in settings.methods:
            its_runs = [run for run in runs if settings.method_for(run.header).name == method.name]
            evaluations.append(evaluate(method, its_runs, settings.lab, progress=progress))
    notes = list(folder.notes())
    skipped = len(folder.names()) - len(runs) if settings.config.since else 0
    if skipped:
        notes.append(f"Skipped {counted(skipped, 'run')} acquired before the start date (`since` in config.toml).")
    return Checked(settings, sharing_a_sheet(evaluations), notes, is_whole=not folder.unlisted())


def _no_runs_message(settings: Settings, folder: Folder) -> str:
    if settings.config.since and folder.names():
        return f"{settings.folder}: holds no runs since {settings.config.since:%Y-%m-%d %H:%M}"
    return f"{settings.folder}: holds no runs ({FORMAT_NAMES})"


def as_report(checked: Sequence[Checked]) -> Report:
    """Build the report that `check --json` prints."""
    sequences: list[SequenceReport] = []
    runs: list[RunReport] = []
    for each in checked:
        name = each.settings.config.name
        for evaluation in each.evaluations:
            sequences.append(standing(evaluation) | {"instrument": name})
            runs += [run | {"instrument": name} for run in runs_json(evaluation)]
    return report(sequences, runs, [note for each in checked for note in each.notes])


def study_folder(
    settings: Settings, kind: str, pattern: str | None, level: float | None, blank_pattern: str | None = None
) -> Study:
    """Work out a "demonstration", "mdl" or "surrogates" study from the runs whose names match `pattern`."""
    method = settings.method
    section = _PROFILE_SECTIONS[kind]
    rule = getattr(method, section)
    if rule is None:
        raise InputError(f"{method.name}: has no [{section}] section; a profile that extends it can add one")
    if pattern is None and kind != "surrogates":
        raise InputError('--runs: name the runs of the study, as in --runs "MDL*"')
    if kind == "demonstration":
        level = level or rule.level
        if not level:
            raise InputError(f"--level: {method.name} sets no level for a demonstration; give that of your spike")
    if blank_pattern is not None and kind != "mdl":
        raise InputError("--blanks: only an mdl study takes blanks")

    evaluation = check_folder(settings).evaluations[0]
    if kind == "mdl":
        spikes, blanks, left_out = studies.select_for_mdl(evaluation, pattern, blank_pattern)
        findings = list(studies.detection_limits(method, rule, spikes, blanks))
        return Study("Method detection limits", spikes, left_out, findings, blanks)
    runs, left_out = studies.select(evaluation, pattern)
    if kind == "demonstration" and level:
        return Study("Initial demonstration", runs, left_out, list(studies.demonstration(method, rule, runs, level)))
    return Study("In-house surrogate limits", runs, left_out, list(studies.surrogate_limits(method, rule, runs)))
