"""Reads and judges a data folder with all its runs in memory."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.checking.contents import list_contents
from monitor.checking.progress import progress_bar
from monitor.config.settings import Settings
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import Report, SequenceReport
from monitor.evaluate import evaluate
from monitor.ingest.folder import Folder
from monitor.ingest.tracker import RunUpdate
from monitor.measurement import Measurement
from monitor.qc.verdicts import Evaluation, sharing_a_sheet
from monitor.views.as_json import runs_json, standing
from monitor.views.report import report


@dataclass(frozen=True)
class Checked:
    """The verdicts on one instrument's folder, with one evaluation for each of its methods."""

    settings: Settings
    evaluations: list[Evaluation]
    notes: list[str]


def read_folder(settings: Settings, *, quiet: bool = False) -> tuple[list[Measurement], Folder]:
    """Measure every run in the data folder. Returns them with the `Folder`, which has notes on the other files."""
    folder = Folder(settings)
    with progress_bar("Reading runs", quiet=quiet) as progress:
        changes = folder.refresh(progress)
        runs = {change.run.path: change.run for change in changes if isinstance(change, RunUpdate)}
    return list(runs.values()), folder


def check_folder(settings: Settings, *, quiet: bool = False) -> Checked:
    """Judge every run in the data folder under its method. Raises InputError if there are no runs."""
    contents = list_contents(settings, quiet=quiet)
    runs, _ = read_folder(settings, quiet=quiet)
    evaluations = []
    with progress_bar("Judging runs", quiet=quiet) as progress:
        for method in settings.methods:
            its_runs = [run for run in runs if settings.method_for(run.header).name == method.name]
            evaluations.append(evaluate(method, its_runs, settings.lab, progress=progress))
    return Checked(settings, sharing_a_sheet(evaluations), contents.notes)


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
