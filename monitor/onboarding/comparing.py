"""Compares the monitor's areas and concentrations with those in the data system's reports of the same runs."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from ions.formats import open_run
from ions.tracing import chromatogram_of
from monitor.core.report import SCHEMA
from monitor.core.report.commands import ComparedPair, ComparisonReport
from monitor.core.text_files import InputError
from monitor.onboarding.importing import match_report
from monitor.onboarding.vendor_report import BadRowError, Row, VendorReport, read_report
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.quant.results import Kind, Result

_SAME_PEAK_MIN = 0.05  # two apexes this close, about one peak's width, are the same peak
_SAME_INJECTION = timedelta(minutes=2)  # a report gives the time only to the minute
_TRACE_BELOW = 0.9  # of the lowest standard; the margin keeps that standard itself in the comparison
_TIC_TRACE_BELOW = 0.02  # of the largest peak in the vendor's integration


@dataclass(frozen=True)
class Pair:
    """One compound in one run, as the monitor and the data system measured it."""

    path: str
    name: str
    compound: str
    rt_min: float | None
    vendor_rt_min: float | None
    area: float | None
    vendor_area: float | None
    concentration: float | None = None
    vendor_concentration: float | None = None
    """The report's concentration without its multiplier. Both concentrations are on the column."""
    note: str = ""
    is_same_ion: bool = True
    is_trace: bool = False
    """Whether both values are below the lowest standard, where they need not agree."""


def find_reports(folder: Path, evaluation: Evaluation, given: Sequence[Path]) -> list[VendorReport]:
    """Reads the `given` reports and folders of reports or, if there are none, the reports in each run's own folder.

    A file that is named must be a report. In a folder, files that are not reports are skipped.
    """
    reports = [read_report(file) for file in given if not file.is_dir()]
    for file in _possible_reports(folder, evaluation, given):
        try:
            reports.append(read_report(file))
        except BadRowError:
            raise
        except InputError:  # it is no report
            continue
    if not reports:
        where = given[0] if given else folder
        raise InputError(f"{where}: has no vendor's report; give --reports, with text quantitation reports")
    return reports


def _possible_reports(folder: Path, evaluation: Evaluation, given: Sequence[Path]) -> Iterator[Path]:
    folders = given or [folder / judged.run.path for judged in evaluation.runs]
    for each in filter(Path.is_dir, folders):
        for file in sorted(each.rglob("*") if given else each.iterdir()):
            if (file.suffix.lower() == ".txt" or file.name.lower() == "results.csv") and file.is_file():
                yield file


def compare(folder: Path, evaluation: Evaluation, reports: Sequence[VendorReport], within: float) -> ComparisonReport:
    """Pairs each compound of the reports with the monitor's result, and says whether they agree `within` percent.

    Data systems use other units of area, so the monitor's areas are first scaled by the median ratio of the two.
    """
    pairs: list[Pair] = []
    unmatched: dict[str, str] = {}
    other_runs = []
    for report in reports:
        if judged := _run_of(report, folder, evaluation):
            pairs += _pairs(report, judged, evaluation, unmatched)
            pairs += _tic_pairs(report, judged, folder)
        else:
            other_runs.append(str(report.file))
    if not pairs:
        raise InputError(
            f"{reports[0].file}: is about {reports[0].data_file or 'no run'}, which is not among the runs of {folder}"
        )
    ratios = [p.vendor_area / p.area for p in pairs if p.area and p.vendor_area and p.is_same_ion]
    scale = statistics.median(ratios) if ratios else None
    rows = [_compared(pair, scale, within) for pair in pairs]
    return {
        "schema": SCHEMA,
        "within": within,
        "area_scale": scale,
        "pairs": rows,
        "unmatched": unmatched,
        "other_runs": other_runs,
    }


def _run_of(report: VendorReport, folder: Path, evaluation: Evaluation) -> JudgedRun | None:
    """The run whose folder holds the report, or whose file name it gives along with no other injection time."""
    stem = Path(report.data_file).stem.lower()

    def is_its(judged: JudgedRun) -> bool:
        run = judged.run
        if report.file.parent.resolve() == (folder / run.path).resolve():
            return True
        if Path(run.path.removesuffix(".gz")).stem.lower() != stem:
            return False
        if run.injected and report.injected:
            return abs(run.injected.replace(tzinfo=report.injected.tzinfo) - report.injected) <= _SAME_INJECTION
        return True

    usable = (judged for judged in evaluation.runs if judged.run.is_complete and judged.role != "ignored")
    return next(filter(is_its, usable), None)


def _pairs(
    report: VendorReport, judged: JudgedRun, evaluation: Evaluation, unmatched: dict[str, str]
) -> Iterator[Pair]:
    """Yields a pair for each compound that either side found. Rows that match no compound go into `unmatched`."""
    if all(row.kind is Kind.NON_TARGET for row in report.rows):
        return
    found = match_report(report, evaluation.method)
    unmatched |= found.left_out
    results = {result.name: result for result in judged.results}
    for name, row in found.rows.items():
        result = results.get(name)
        if row.area or (result and result.area):
            yield _pair(judged, name, result, row, report.multiplier)


def _pair(judged: JudgedRun, name: str, result: Result | None, row: Row, multiplier: float) -> Pair:
    quant_ion = next((each.quant_ion for each in judged.method.analytes if each.name == name), None)
    is_same_ion = row.ion in (None, quant_ion)
    is_quantified = row.kind is not Kind.INTERNAL_STANDARD
    own = result.on_column if result and is_quantified else None
    theirs = row.amount and row.amount / multiplier if is_quantified else None
    curves = judged.basis.calibration.curves if judged.basis.calibration else {}
    lowest = curves[name].lowest if row.kind is Kind.TARGET and name in curves else 0
    notes = _vendor_notes(row)
    if not is_same_ion:
        notes.append(f"the vendor integrates m/z {row.ion}")
    if result is None:
        notes.append("not calibrated here")
    return Pair(
        path=judged.run.path,
        name=judged.run.name,
        compound=name,
        rt_min=round(result.rt_s / 60, 3) if result and result.rt_s else None,
        vendor_rt_min=row.rt_min,
        area=result.area if result else None,
        vendor_area=row.area or None,
        concentration=own,
        vendor_concentration=theirs,
        note="; ".join(notes),
        is_same_ion=is_same_ion,
        is_trace=max(own or 0, theirs or 0) < _TRACE_BELOW * lowest,
    )


def _tic_pairs(report: VendorReport, judged: JudgedRun, folder: Path) -> Iterator[Pair]:
    """Yields a pair for each peak of the vendor's TIC integration, with the monitor's nearest TIC peak."""
    rows = [row for row in report.rows if row.kind is Kind.NON_TARGET]
    if not rows:
        return
    peaks = chromatogram_of(open_run(folder / judged.run.path).read().scans).tic_peaks
    largest = max(row.area for row in rows)
    for row in rows:
        near = [peak for peak in peaks if abs(peak.apex_s / 60 - (row.rt_min or 0)) <= _SAME_PEAK_MIN]
        peak = min(near, key=lambda peak: abs(peak.apex_s / 60 - (row.rt_min or 0)), default=None)
        yield Pair(
            path=judged.run.path,
            name=judged.run.name,
            compound=row.name,
            rt_min=round(peak.apex_s / 60, 3) if peak else None,
            vendor_rt_min=row.rt_min,
            area=peak.area if peak else None,
            vendor_area=row.area,
            note="; ".join(_vendor_notes(row)),
            is_trace=row.area < _TIC_TRACE_BELOW * largest,
        )


def _vendor_notes(row: Row) -> list[str]:
    notes = []
    if row.is_manual:
        notes.append("integrated by hand")
    if row.is_doubtful:
        notes.append("the vendor flags a qualifier ion")
    return notes


def _compared(pair: Pair, scale: float | None, within: float) -> ComparedPair:
    def percent(own: float | None, theirs: float | None) -> float | None:
        return round(100 * (own / theirs - 1), 1) + 0.0 if own and theirs else None

    area = percent(pair.area and scale and pair.area * scale, pair.vendor_area) if pair.is_same_ion else None
    amount = percent(pair.concentration, pair.vendor_concentration)
    is_same_peak = pair.rt_min and pair.vendor_rt_min and abs(pair.rt_min - pair.vendor_rt_min) <= _SAME_PEAK_MIN
    agrees = bool(is_same_peak) and all(abs(each) <= within for each in (area, amount) if each is not None)
    return {
        "path": pair.path,
        "name": pair.name,
        "compound": pair.compound,
        "rt_min": pair.rt_min,
        "vendor_rt_min": pair.vendor_rt_min,
        "area": pair.area,
        "vendor_area": pair.vendor_area,
        "concentration": pair.concentration,
        "vendor_concentration": pair.vendor_concentration,
        "note": pair.note,
        "is_same_ion": pair.is_same_ion,
        "is_trace": pair.is_trace,
        "area_percent": area,
        "concentration_percent": amount,
        "agrees": agrees,
    }
