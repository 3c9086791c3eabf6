"""Reads a folder as it stands, for `check` and `study`."""

from rich.console import Console
from rich.progress import Progress

from monitor import studies
from monitor.evaluate import evaluate
from monitor.folder import Folder
from monitor.settings import Settings
from monitor.studies import Study
from monitor.textfiles import InputError
from monitor.tracker import Sighting
from monitor.verdicts import Evaluation, sharing_a_sheet

_SECTIONS = {"demonstration": "demonstration", "mdl": "mdl", "surrogates": "control_limits"}


def evaluate_folder(settings: Settings) -> list[Evaluation]:
    """One for each of the instrument's methods."""
    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal, redirect_stdout=False) as progress:
        task = progress.add_task("Reading runs", total=None)
        changes = Folder(settings).refresh(lambda done, total: progress.update(task, completed=done, total=total))
        runs = {change.run.path: change.run for change in changes if isinstance(change, Sighting)}.values()
    if not runs:
        raise InputError(f"{settings.folder}: holds no runs (Agilent .D, ANDI .cdf, .mzML or .mzML.gz)")
    own = {m.name: [run for run in runs if settings.method_for(run.header).name == m.name] for m in settings.methods}
    return sharing_a_sheet([evaluate(method, own[method.name], settings.lab) for method in settings.methods])


def study_folder(settings: Settings, kind: str, pattern: str | None, level: float | None) -> Study:
    method, rule = settings.method, getattr(settings.method, _SECTIONS[kind])
    if rule is None:
        raise InputError(f"{method.name}: has no [{_SECTIONS[kind]}] section; a profile that extends it can add one")
    if pattern is None and kind != "surrogates":
        raise InputError('--runs: name the runs of the study, as in --runs "MDL*"')
    if kind == "demonstration" and not (level := level or rule.level):
        raise InputError(f"--level: {method.name} sets no level for a demonstration; give that of your spike")
    runs, left_out = studies.select(evaluate_folder(settings)[0], pattern)
    if kind == "demonstration" and level:
        return Study("Initial demonstration", runs, left_out, list(studies.demonstration(method, rule, runs, level)))
    if kind == "mdl":
        return Study("Method detection limits", runs, left_out, list(studies.detection_limits(method, rule, runs)))
    return Study("In-house surrogate limits", runs, left_out, list(studies.surrogate_limits(method, rule, runs)))
