"""Reads a folder as it stands, for `check` and `study`."""

from rich.console import Console
from rich.progress import Progress

from monitor import studies
from monitor.config import Settings
from monitor.evaluate import evaluate
from monitor.studies import Study
from monitor.textfiles import InputError
from monitor.verdicts import Evaluation

_SECTIONS = {"demonstration": "demonstration", "mdl": "mdl", "surrogates": "control_limits"}


def evaluate_folder(settings: Settings) -> Evaluation:
    runs, errors = settings.open_folder(), Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal, redirect_stdout=False) as progress:
        task = progress.add_task("Reading runs", total=None)
        runs.refresh(lambda done, total: progress.update(task, completed=done, total=total))
    if not runs.measurements():
        raise InputError(f"{settings.folder}: holds no runs (Agilent .D, ANDI .cdf, .mzML or .mzML.gz)")
    return evaluate(settings.method, runs.measurements(), settings.lab)


def study_folder(settings: Settings, kind: str, pattern: str | None, level: float | None) -> Study:
    method, rule = settings.method, getattr(settings.method, _SECTIONS[kind])
    if rule is None:
        raise InputError(f"{method.name}: has no [{_SECTIONS[kind]}] section; a profile that extends it can add one")
    if pattern is None and kind != "surrogates":
        raise InputError('--runs: name the runs of the study, as in --runs "MDL*"')
    if kind == "demonstration" and not (level := level or rule.level):
        raise InputError(f"--level: {method.name} sets no level for a demonstration; give that of your spike")
    runs, left_out = studies.select(evaluate_folder(settings), pattern)
    if kind == "demonstration" and level:
        return Study("Initial demonstration", runs, left_out, list(studies.demonstration(method, rule, runs, level)))
    if kind == "mdl":
        return Study("Method detection limits", runs, left_out, list(studies.detection_limits(method, rule, runs)))
    return Study("In-house surrogate limits", runs, left_out, list(studies.surrogate_limits(method, rule, runs)))
