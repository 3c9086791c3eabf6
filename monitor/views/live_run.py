"""Builds what the console shows of the run that is acquiring: its TIC so far, and the checks decided so far."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.core.findings import TUNE_CHECKS, Check, Finding, Status, worst
from monitor.core.report.display import LiveCheck, LiveRun, Row
from monitor.measurement import Measurement
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review.diagnosis import likely_cause

_TIC_POINTS = 240  # two braille dots for each column of a 120-column console
_HAVE_OWN_LINES = (*TUNE_CHECKS, Check.IS_AREA, Check.IS_RT)
_FAULT_MARK = "!"
_TUNE_MARK = "T"
_VALUE_FORMATS = {Check.IS_AREA: "area {:5.1f}%", Check.IS_RT: "time {:+5.1f} s"}
_BRIEF_FORMATS = {Check.IS_AREA: "{:.0f}%", Check.IS_RT: "{:+.0f} s"}


def live_run(evaluation: Evaluation, rows: Sequence[Row]) -> LiveRun | None:
    """Describe the latest run that is acquiring, preferring one that has scans. `rows` are those of all the runs."""
    acquiring = [(judged, row) for judged, row in zip(evaluation.runs, rows, strict=True) if judged.run.is_acquiring]
    if not acquiring:
        return None
    judged, row = max(acquiring, key=lambda pair: (pair[0].run.scan_count > 0, pair[0].number))
    run = judged.run
    tic = run.chromatogram.tic
    lengths_s = (each.run.chromatogram.last_s for each in reversed(evaluation.runs) if each.run.is_complete)
    bin_starts = np.arange(0, len(tic), len(tic) // _TIC_POINTS + 1)
    return {
        "name": run.name,
        "role": row["role_words"],
        "path": run.path,
        "waiting": _why_no_scans(run),
        "last_s": run.chromatogram.last_s,
        "usual_s": next(lengths_s, None),
        "tic_s": run.chromatogram.times_s[bin_starts].astype(int).tolist(),
        "tic": np.maximum.reduceat(tic, bin_starts).astype(int).tolist(),  # the maximum, so that no peak is lost
        "checks": [
            *_tune_lines(judged),
            *_probe_lines(judged),
            *_internal_standard_lines(judged),
            *_surrogate_lines(judged),
            *_fault_lines(judged),
        ],
        "cause": likely_cause(judged),
    }


def _why_no_scans(run: Measurement) -> str:
    if run.scan_count:
        return ""
    return run.problem if run.is_blocked else f"{run.path} has no scans yet."


def _tune_lines(judged: JudgedRun) -> list[LiveCheck]:
    """A passing tune gets one line. Otherwise each failure gets its own, or else each finding."""
    findings = judged.of(Check.TUNE)
    failed = judged.failed(Check.TUNE)
    at_s = judged.run.tune.rt_s if judged.run.tune else None
    if findings and not failed and "scans" in findings[0].details:
        details = findings[0].details
        scans = f"scans {details['scans'][0]} to {details['scans'][-1]} less scan {details['background_scan']}"
        words = f"all {len(findings)} criteria met; {scans}"
        return [LiveCheck(status=worst(findings), words=words, mark=_TUNE_MARK, at_s=at_s)]
    return [
        LiveCheck(status=None if each.pending else each.status, words=each.message, mark=_TUNE_MARK, at_s=at_s)
        for each in failed or findings
    ]


def _probe_lines(judged: JudgedRun) -> Iterator[LiveCheck]:
    """Each check of tailing or breakdown gets a line, and its compound's initial as a mark over its peak."""
    for finding in judged.of(Check.TAILING, Check.BREAKDOWN):
        name = finding.subject or ""
        own = [peak for peak in finding.details.get("peaks", ()) if peak["name"] == name]
        apex_min = max(zip(own[0]["heights"], own[0]["times_min"], strict=True))[1] if own else None
        yield {
            "status": None if finding.pending else finding.status,
            "words": finding.message,
            "mark": next(filter(str.isupper, name), ""),
            "at_s": 60 * apex_min if apex_min else None,
        }


def _internal_standard_lines(judged: JudgedRun) -> Iterator[LiveCheck]:
    names = judged.method.internal_standards
    width = max(map(len, names))
    times_s = {result.name: result.rt_s for result in judged.results}
    for number, name in enumerate(names, 1):
        findings = [finding for finding in judged.of(Check.IS_AREA, Check.IS_RT) if finding.subject == name]
        if not findings:
            continue
        first = findings[0]
        yield {
            "status": None if first.pending else worst(findings),
            "words": f"{name:<{width}}  {_values(findings)}" if first.value else first.message,
            "mark": str(number),
            "at_s": times_s.get(name),
            "brief": _brief_value(findings),
        }


def _brief_value(findings: Sequence[Finding]) -> str:
    """The area or, if only the time is out, its shift."""
    shown = next((each for each in findings if each.status is worst(findings)), findings[0])
    if shown.value is None:
        return "..." if shown.pending else "none"
    return _BRIEF_FORMATS[shown.id].format(shown.value)


def _values(findings: Sequence[Finding]) -> str:
    return "   ".join(_VALUE_FORMATS[each.id].format(each.value) for each in findings if each.value is not None)


def _surrogate_lines(judged: JudgedRun) -> list[LiveCheck]:
    """The surrogates that are within limits share one line."""
    passed = sum(each.status is Status.PASS for each in judged.of(Check.SURROGATE))
    words = f"{passed} of {len(judged.method.surrogates)} surrogates are within limits so far"
    return [LiveCheck(status=Status.PASS, words=words, mark="", at_s=None)] if passed else []


def _fault_lines(judged: JudgedRun) -> Iterator[LiveCheck]:
    """Each other failure or warning gets a line, and a failing compound a mark at its time."""
    references = judged.library.references if judged.library else {}
    for finding in judged.findings:
        if finding.status in (Status.FAIL, Status.WARN) and not finding.awaited and finding.id not in _HAVE_OWN_LINES:
            compound = references.get(finding.subject or "") if finding.status is Status.FAIL else None
            yield LiveCheck(
                status=finding.status,
                words=finding.message,
                mark=_FAULT_MARK if compound else "",
                at_s=judged.rt_correction(compound.rt_s) if compound else None,
            )
