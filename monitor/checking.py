"""Reads a folder as it stands, for `check` and `study`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import Progress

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

_SECTIONS = {"demonstration": "demonstration", "mdl": "mdl", "surrogates": "control_limits"}


@dataclass(frozen=True)
class Checked:
    settings: Settings
    evaluations: list[Evaluation]
    """One for each of the instrument's methods."""
    notes: list[str]


@contextmanager
def progress_bar(words: str) -> Iterator[Callable[[int, int], None]]:
    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal, redirect_stdout=False) as progress:
        task = progress.add_task(words, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


def read_folder(settings: Settings) -> tuple[list[Measurement], Folder]:
    """The runs as they stand, and the folder that they were read from."""
    folder = Folder(settings)
    with progress_bar("Reading runs") as progress:
        changes = folder.refresh(progress)
        runs = {change.run.path: change.run for change in changes if isinstance(change, RunUpdate)}
    return list(runs.values()), folder


def check_folder(settings: Settings) -> Checked:
    runs, folder = read_folder(settings)
    if not runs:
        since = f" since {settings.config.since:%Y-%m-%d %H:%M}" if settings.config.since and folder.names() else ""
        nothing = f"{settings.folder}: holds no runs{since or ' (Agilent .D, ANDI .cdf, .mzML or .mzML.gz)'}"
        raise InputError("\n".join([nothing, *folder.notes()]))
    own = {m.name: [run for run in runs if settings.method_for(run.header).name == m.name] for m in settings.methods}
    with progress_bar("Judging runs") as progress:
        judged = [evaluate(m, own[m.name], settings.lab, progress=progress) for m in settings.methods]
    old = len(folder.names()) - len(runs) if settings.config.since else 0
    return Checked(
        settings, sharing_a_sheet(judged), [*folder.notes(), *[f"Left alone by `since`: {old}."] * bool(old)]
    )


def as_report(checked: Sequence[Checked]) -> Report:
    """As `check --json` prints it."""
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
    method, rule = settings.method, getattr(settings.method, _SECTIONS[kind])
    if rule is None:
        raise InputError(f"{method.name}: has no [{_SECTIONS[kind]}] section; a profile that extends it can add one")
    if pattern is None and kind != "surrogates":
        raise InputError('--runs: name the runs of the study, as in --runs "MDL*"')
    if kind == "demonstration" and not (level := level or rule.level):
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
