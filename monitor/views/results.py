"""Lays out what `check --results` and `study` print: results with their flags and qualifiers, and studies."""

from collections.abc import Iterator, Mapping

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.core.findings import Check, Status, worst
from monitor.core.roles import BLANKS, FIELD_SAMPLES
from monitor.qc.qualifiers.flags import adjusted_limit, concentration, lab_flags
from monitor.qc.qualifiers.validation import Qualified, Reason, validate_run
from monitor.qc.verdicts import JudgedRun
from monitor.review.studies import Study
from monitor.views.text import counted, figure, plain, qualified_words, status_text

_MOST_NAMES_LISTED = 3  # more compounds than this are only counted
_WORST_QUALIFIER_FIRST = ("R", "UJ", "J", "U", None)


def run_results(judged: JudgedRun) -> RenderableType:
    """Lay out a quantified sample's or blank's detected compounds, with the reasons for their qualifiers."""
    is_quantified = judged.role in FIELD_SAMPLES | BLANKS and judged.basis.calibration and not judged.of(Check.FILE)
    return Group(*_run_results(judged)) if is_quantified else Group()


def _run_results(judged: JudgedRun) -> Iterator[RenderableType]:
    qualified = validate_run(judged)
    units = ", ".join(filter(None, (judged.preparation.units, judged.preparation.basis)))
    yield Text("\n") + plain(f"{judged.run.name} ({judged.run.path}), {units}", "bold")
    yield _detected(judged, qualified)
    yield _reasons(qualified)


def _detected(judged: JudgedRun, qualified: Mapping[str, Qualified]) -> RenderableType:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.add_column("Detected", overflow="fold")
    table.add_column("Result", justify="right")
    table.add_column("Limit", justify="right")
    table.add_column("Flags")
    table.add_column("Validated")
    for result in judged.results:
        is_target_or_non_target = result.name in judged.method.targets or result.spectrum
        if not (result.area and is_target_or_non_target):
            continue
        validated = qualified.get(result.name)
        table.add_row(
            plain(result.name),
            figure(concentration(judged, result)),
            figure(adjusted_limit(judged, result)),
            " ".join([*lab_flags(judged, result), *result.flags]),
            qualified_words(validated.value, validated.qualifier, judgement=validated.judgement) if validated else "",
        )
    return table if table.row_count else Text("Nothing detected.")


def _reasons(qualified: Mapping[str, Qualified]) -> Table:
    """List each reason for a qualifier once, with the compounds that it applies to."""
    compounds: dict[Reason, list[str]] = {}
    for name, result in qualified.items():
        for reason in result.reasons:
            if reason.topic != "non-target":
                compounds.setdefault(reason, []).append(name)
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=4, justify="right", style="bold")
    grid.add_column(overflow="fold")
    for reason in sorted(compounds, key=lambda reason: _WORST_QUALIFIER_FIRST.index(reason.qualifier)):
        names = compounds[reason]
        affected = "; ".join(names) if len(names) <= _MOST_NAMES_LISTED else f"{len(names)} compounds"
        words = f"{reason.message}. Applies to {affected}."
        if reason.judgement:
            further = "further " if reason.qualifier else ""
            words += f" Any {further}qualifier is left to professional judgement."
        label = qualified_words(None, reason.qualifier, judgement=reason.judgement)
        grid.add_row(label, plain(words) + plain(f" [{reason.rule}]", "dim"))
    return grid


def study_report(study: Study) -> RenderableType:
    """Lay out a study: the runs that were left out, each finding, any lines for a profile, and the verdict."""
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=8, justify="right")
    grid.add_column(overflow="fold")
    for judged, why in study.left_out:
        grid.add_row(Text("left out", "dim"), plain(f"{judged.run.name} ({judged.run.path}): {why}"))
    for finding in study.findings:
        # The message of a finding that was evaluated names its compound itself.
        subject = f"{finding.subject}: " if finding.subject and finding.status is Status.NOT_EVALUATED else ""
        grid.add_row(status_text(finding.status), plain(f"{subject}{finding.message}. {finding.action}"))
    verdict = Text("\nVerdict: ") + status_text(worst(study.findings))
    return Group(plain(_study_heading(study), "bold"), grid, *_profile_lines(study), verdict)


def _study_heading(study: Study) -> str:
    heading = f"{study.title}, from {counted(len(study.runs), 'run')}"
    if study.blanks:
        heading += f" and {counted(len(study.blanks), 'blank')}"
    if study.findings:
        heading += f" [{study.findings[0].rule}]"
    return heading


def _profile_lines(study: Study) -> list[Text]:
    passed = [finding for finding in study.findings if finding.status is Status.PASS]
    lines = [plain(finding.details["profile"]) for finding in passed if "profile" in finding.details]
    return [Text("\nFor a profile that extends the method:", "bold"), *lines] if lines else []
