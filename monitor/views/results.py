"""Results with their flags and qualifiers, and studies, for a person."""

from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.core.findings import Check, Status, worst
from monitor.core.roles import BLANKS, FIELD_SAMPLES
from monitor.qc.qualifiers.flags import adjusted_limit, concentration, lab_flags
from monitor.qc.qualifiers.validation import Reason, validate_run
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review.studies import Study
from monitor.views.text import figure, plain, status_text

_MOST_NAMES = 3
_GRAVEST_FIRST = ("R", "UJ", "J", "U", None)


def results(evaluation: Evaluation) -> RenderableType:
    shown = [
        j for j in evaluation.runs if j.role in FIELD_SAMPLES | BLANKS and j.basis.calibration and not j.of(Check.FILE)
    ]
    return Group(*(part for judged in shown for part in _results(evaluation, judged)))


def _results(evaluation: Evaluation, judged: JudgedRun) -> Iterator[RenderableType]:
    qualified, prepared = validate_run(judged), judged.preparation
    yield Text("\n") + plain(
        f"{judged.run.name} ({judged.run.path}), {', '.join(filter(None, (prepared.units, prepared.basis)))}", "bold"
    )
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.add_column("Detected", overflow="fold")
    for heading in ("Result", "Limit", "Flags", "Validated"):
        table.add_column(heading, justify="right" if heading in ("Result", "Limit") else "left")
    for result in (
        result for result in judged.results if result.area and (result.name in judged.method.targets or result.spectrum)
    ):
        own = qualified.get(result.name)
        validated = f"{figure(own.value)} {own.qualifier or ''}".strip() + " ?" * own.judgement if own else ""
        numbers = figure(concentration(judged, result)), figure(adjusted_limit(judged, result))
        table.add_row(plain(result.name), *numbers, " ".join([*lab_flags(judged, result), *result.flags]), validated)
    yield table if table.row_count else Text("Nothing detected.")
    touched: dict[Reason, list[str]] = {}
    for name, own in qualified.items():
        for reason in (reason for reason in own.reasons if reason.topic != "non-target"):
            touched.setdefault(reason, []).append(name)
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=4, justify="right", style="bold")
    grid.add_column(overflow="fold")
    for reason, names in sorted(touched.items(), key=lambda item: _GRAVEST_FIRST.index(item[0].qualifier)):
        whom = "; ".join(names) if len(names) <= _MOST_NAMES else f"{len(names)} compounds"
        whom = "" if names == [whom] and whom in reason.message else f"{whom}: "
        left = f" {'Any more is' if reason.qualifier else 'It is'} left to professional judgement." * reason.judgement
        grid.add_row(
            f"{reason.qualifier or ''}{' ?' * reason.judgement}",
            plain(f"{whom}{reason.message}.{left}") + plain(f" [{reason.rule}]", "dim"),
        )
    yield grid


def study_report(study: Study) -> RenderableType:
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=8, justify="right")
    grid.add_column(overflow="fold")
    for judged, why in study.left_out:
        grid.add_row(Text("left out", "dim"), plain(f"{judged.run.name} ({judged.run.path}): {why}"))
    for finding in study.findings:
        subject = f"{finding.subject}: " if finding.subject and finding.subject not in finding.message else ""
        grid.add_row(status_text(finding.status), plain(f"{subject}{finding.message}. {finding.action}"))
    lines = [str(f.details["profile"]) for f in study.findings if "profile" in f.details and f.status is Status.PASS]
    profile = [Text("\nFor a profile that extends the method:", "bold"), *map(plain, lines)] if lines else []
    heading = f"{study.title}, from {len(study.runs)} runs"
    if study.blanks:
        heading += " and 1 blank" if len(study.blanks) == 1 else f" and {len(study.blanks)} blanks"
    if study.findings:
        heading += f" [{study.findings[0].rule}]"
    return Group(plain(heading, "bold"), grid, *profile, Text("\nVerdict: ") + status_text(worst(study.findings)))
