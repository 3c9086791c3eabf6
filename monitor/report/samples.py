"""Decides what is to be done with each sample, from all its analyses, and which of them to report it from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from monitor.core.findings import Check, Status
from monitor.core.report.runs import CheckReport, CompoundReport, RunReport
from monitor.core.roles import Role
from monitor.report.qualifiers import Qualifiers, causes_of, qualifiers_of
from monitor.review.repeats import not_repeated_for
from monitor.views.report import in_order
from monitor.views.text import headline, notable, wait_words

_CURED_BY_DILUTION = (Check.OVER_RANGE, Check.SATURATION)


class Disposition(StrEnum):
    """What is to be done with a sample, in the order in which the report lists them."""

    REPORT = "report"
    QUALIFY = "qualify"
    REPEAT = "repeat"
    UNDECIDED = "undecided"
    WAIT = "wait"


@dataclass(frozen=True)
class Source:
    """An analysis to report results from."""

    run: RunReport
    only: tuple[str, ...] = ()
    """The compounds that are taken from it, because they were over range before. It is empty for all the others."""

    @property
    def compounds(self) -> list[CompoundReport]:
        """The results that are taken from it."""
        if self.only:
            return [compound for compound in self.run["compounds"] if compound["name"] in self.only]
        over_range = _over_range(self.run)
        return [compound for compound in self.run["compounds"] if compound["name"] not in over_range]


@dataclass(frozen=True)
class Sample:
    """One sample, with all its analyses in injection order."""

    analyses: list[RunReport]
    disposition: Disposition
    sources: list[Source] = field(default_factory=list)
    """It is empty if no results can be reported."""
    reasons: list[str] = field(default_factory=list)
    qualifiers: Qualifiers = field(default_factory=dict)
    dilution: float | None = None
    """The dilution factor for its repeat, if it needs one."""

    @property
    def name(self) -> str:
        """The name of its first analysis."""
        return self.analyses[0]["name"]

    @property
    def detected(self) -> list[CompoundReport]:
        """The targets that were detected, each from the analysis that it is reported from."""
        taken = (compound for source in self.sources for compound in source.compounds)
        return [compound for compound in taken if compound["kind"] == "target" and compound["area"]]

    @property
    def unused(self) -> list[RunReport]:
        """The analyses that no result is reported from."""
        used = {source.run["path"] for source in self.sources}
        return [run for run in self.analyses if run["path"] not in used]


def samples(runs: Sequence[RunReport], others: Iterable[RunReport] = ()) -> list[Sample]:
    """List each sample that one of `runs` analysed. `others` may hold further analyses of them, from other periods."""
    analyses: dict[str, dict[str, RunReport]] = {_first_path(run): {} for run in runs if run["role"] == Role.SAMPLE}
    for run in (*others, *runs):
        if run["role"] == Role.SAMPLE and _first_path(run) in analyses:
            analyses[_first_path(run)][run["path"]] = run
    return [_sample(in_order(own.values())) for own in analyses.values()]


def _first_path(run: RunReport) -> str:
    return run["parent"] or run["path"]


def _sample(analyses: list[RunReport]) -> Sample:
    if sources := _sources([run for run in analyses if _is_sound_but_for_range(run)]):
        return _reportable(analyses, sources)
    last = analyses[-1]
    faults = _faults(last)
    if last["state"] == "acquiring" and not faults:
        return Sample(analyses, Disposition.WAIT, reasons=[f"{last['name']} is being acquired"])
    if faults:
        dilution = max((check["dilution"] for check in faults if "dilution" in check), default=None)
        reasons = _headlines(last, faults)
        if last["state"] == "acquiring":
            reasons.append("This is provisional, as the run is still being acquired")
        return Sample(analyses, Disposition.REPEAT, reasons=reasons, dilution=dilution)
    doubts = [check for check in last["checks"] if check["status"] == Status.NOT_EVALUATED]
    actions = dict.fromkeys(check["action"].rstrip(".") for check in doubts if check["action"])
    return Sample(analyses, Disposition.UNDECIDED, reasons=[*_headlines(last, doubts), *actions])


def _faults(run: RunReport) -> list[CheckReport]:
    """The checks for which a run has to be repeated. A closing CCV that is overdue is one."""
    exempt = not_repeated_for(is_matrix_effect=_is_matrix_effect(run))
    return [
        check
        for check in run["checks"]
        if (check["status"] == Status.FAIL and check["id"] not in exempt)
        or (check["id"] == Check.CLOSING_CCV and check.get("missing"))
        or (check["id"] == Check.FILE and not check.get("pending"))
    ]


def _is_matrix_effect(run: RunReport) -> bool:
    return any(check["id"] == Check.MATRIX_EFFECT for check in run["checks"])


def _over_range(run: RunReport) -> tuple[str, ...]:
    return tuple(check["subject"] or "" for check in _faults(run) if check["id"] == Check.OVER_RANGE)


def _is_about_range(run: RunReport, check: CheckReport) -> bool:
    return check["id"] in _CURED_BY_DILUTION and check["subject"] in _over_range(run)


def _is_sound_but_for_range(run: RunReport) -> bool:
    """Whether a run is complete, had every check evaluated, and needs no repeat but for targets over range."""
    statuses = {check["status"] for check in run["checks"]}
    is_evaluated = run["state"] == "complete" and bool(statuses) and Status.NOT_EVALUATED not in statuses
    return is_evaluated and all(_is_about_range(run, check) for check in _faults(run))


def _sources(sound: Sequence[RunReport]) -> list[Source]:
    """Take each compound from the least diluted analysis that has it in range. Of equal ones, the latest is taken.

    The list is empty unless every compound is in range in some analysis.
    """
    latest_first = reversed(sound)
    ranked = sorted(latest_first, key=lambda run: (run["dilution"], bool(_over_range(run))))
    if not ranked:
        return []
    sources = [Source(ranked[0])]
    left = _over_range(ranked[0])
    for run in ranked[1:]:
        if in_range := tuple(name for name in left if name not in _over_range(run)):
            sources.append(Source(run, in_range))
            left = tuple(name for name in left if name not in in_range)
    return [] if left else sources


def _reportable(analyses: list[RunReport], sources: list[Source]) -> Sample:
    # Only the first analysis counts towards the frequency of QC runs, so its wait or its warning is the sample's.
    first = analyses[0]
    missed = [each for each in first["checks"] if each["id"] == Check.FREQUENCY and each["status"] == Status.WARN]
    reasons = _headlines(first, missed)
    for run in (source.run for source in sources):
        own = [each for each in run["checks"] if each["status"] != Status.PASS and not _is_about_range(run, each)]
        missed += own
        reasons += _headlines(run, own)
        if _is_matrix_effect(run):
            reasons.append("Report both analyses")
    reasons += _lost_by_dilution(analyses, sources[0].run)
    compounds = [compound for source in sources for compound in source.compounds]
    qualifiers = qualifiers_of(compounds)
    reasons = list(dict.fromkeys(reasons)) or causes_of(compounds)
    if any("awaited" in check for check in missed):
        return Sample(analyses, Disposition.WAIT, sources, [wait_words(missed), *reasons], qualifiers)
    if any(check.get("missing") for check in missed):  # a QC run is overdue, but may yet be injected
        return Sample(analyses, Disposition.WAIT, sources, reasons, qualifiers)
    disposition = Disposition.QUALIFY if reasons or qualifiers else Disposition.REPORT
    return Sample(analyses, disposition, sources, reasons, qualifiers)


def _lost_by_dilution(analyses: list[RunReport], base: RunReport) -> list[str]:
    """Says so if a sample is reported from a dilution alone, because its less diluted analyses failed."""
    stronger = [run for run in analyses if run["dilution"] < base["dilution"]]
    if not stronger:
        return []
    lost = [name for name in _detected_targets(stronger[-1]) if name not in _detected_targets(base)]
    words = f"Only the {base['dilution']:g}x dilution can be reported, which raises the quantitation limits"
    return [f"{words}: {stronger[-1]['name']} also had {', '.join(lost)}" if lost else words]


def _detected_targets(run: RunReport) -> list[str]:
    return [compound["name"] for compound in run["compounds"] if compound["kind"] == "target" and compound["area"]]


def _headlines(run: RunReport, checks: list[CheckReport]) -> list[str]:
    """One sentence for each kind of finding among these checks of the run, but for those that only wait."""
    return [headline(group) for group in notable(run | {"checks": checks}) if "awaited" not in group[0]]
