"""The monitor's areas and concentrations beside the vendor's, for the same runs."""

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
from monitor.onboarding.vendor_report import Row, VendorReport, read_report
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.quant.results import Kind

_SAME_PEAK_MIN = 0.05


@dataclass(frozen=True)
class Pair:
    path: str
    name: str
    compound: str
    rt_min: float | None
    vendor_rt_min: float | None
    area: float | None
    vendor_area: float | None
    concentration: float | None = None
    vendor_concentration: float | None = None
    """Both on the column."""
    note: str = ""
    is_same_ion: bool = True
    is_trace: bool = False
    """Under the lowest standard, where the two need not agree."""


def find_reports(folder: Path, evaluation: Evaluation, given: Sequence[Path]) -> list[VendorReport]:
    """A file that is named must be a report. In a folder (by default, each run's own) others are passed over."""
    folders = [each for each in given if each.is_dir()] if given else [folder / j.run.path for j in evaluation.runs]
    reports = [read_report(file) for file in given if not file.is_dir()]
    for file in (
        file for each in folders if each.is_dir() for file in sorted(each.rglob("*") if given else each.iterdir())
    ):
        if (file.suffix.lower() == ".txt" or file.name.lower() == "results.csv") and file.is_file():
            try:
                reports.append(read_report(file))
            except InputError as error:
                if ": line " in str(error) and "UTF-8" not in str(error):
                    raise
    if not reports:
        raise InputError(
            f"{(given or [folder])[0]}: has no vendor's report; give --reports, with text quantitation reports"
        )
    return reports


def compare(folder: Path, evaluation: Evaluation, reports: Sequence[VendorReport], within: float) -> ComparisonReport:
    pairs, unmatched, strays = list[Pair](), dict[str, str](), []
    for report in reports:
        if judged := _run_of(report, folder, evaluation):
            pairs += _pairs(report, judged, evaluation, unmatched)
            pairs += _tic_pairs(report, judged, folder)
        else:
            strays.append(str(report.file))
    if not pairs:
        raise InputError(
            f"{reports[0].file}: is about {reports[0].data_file or 'no run'}, which is not among the runs of {folder}"
        )
    ratios = [p.vendor_area / p.area for p in pairs if p.area and p.vendor_area and p.is_same_ion]
    scale = statistics.median(ratios) if ratios else None
    rows = [_judged(pair, scale, within) for pair in pairs]
    return {
        "schema": SCHEMA,
        "within": within,
        "area_scale": scale,
        "pairs": rows,
        "unmatched": unmatched,
        "other_runs": strays,
    }


def _run_of(report: VendorReport, folder: Path, evaluation: Evaluation) -> JudgedRun | None:
    """The one that it lies in; else the one with its file's name, or its sample's time, and never another time."""
    stem = Path(report.data_file).stem.lower()

    def is_its(judged: JudgedRun) -> bool:
        if report.file.parent.resolve() == (folder / judged.run.path).resolve():
            return True
        when, has_name = judged.run.injected, Path(judged.run.path.removesuffix(".gz")).stem.lower() == stem
        if when and report.injected:
            return has_name and abs(when.replace(tzinfo=report.injected.tzinfo) - report.injected) <= timedelta(
                minutes=2
            )
        return has_name

    return next((j for j in evaluation.runs if j.run.is_complete and j.role != "ignored" and is_its(j)), None)


def _pairs(
    report: VendorReport, judged: JudgedRun, evaluation: Evaluation, unmatched: dict[str, str]
) -> Iterator[Pair]:
    if all(row.kind is Kind.NON_TARGET for row in report.rows):
        return
    found, results = match_report(report, evaluation.method), {result.name: result for result in judged.results}
    ions = {each.name: each.quant_ion for each in judged.method.analytes}
    unmatched |= found.left_out
    for name, row in found.rows.items():
        result, calibration = results.get(name), judged.basis.calibration
        if not (row.area or (result and result.area)):
            continue
        is_target, is_same_ion = row.kind is Kind.TARGET, row.ion in (None, ions.get(name))
        own = result.on_column if result and row.kind is not Kind.INTERNAL_STANDARD else None
        theirs = row.amount and row.amount / report.multiplier if row.kind is not Kind.INTERNAL_STANDARD else None
        lowest = calibration.curves[name].lowest if calibration and is_target and name in calibration.curves else 0
        notes = (
            _marks(row),
            f"the vendor integrates m/z {row.ion}" * (not is_same_ion),
            "not calibrated here" * (not result),
        )
        yield Pair(
            *(judged.run.path, judged.run.name, name),
            *(round(result.rt_s / 60, 3) if result and result.rt_s else None, row.rt_min),
            *(result.area if result else None, row.area or None, own, theirs),
            note="; ".join(filter(None, notes)),
            is_same_ion=is_same_ion,
            is_trace=max(own or 0, theirs or 0) < 0.9 * lowest,
        )


def _tic_pairs(report: VendorReport, judged: JudgedRun, folder: Path) -> Iterator[Pair]:
    rows = [row for row in report.rows if row.kind is Kind.NON_TARGET]
    peaks = chromatogram_of(open_run(folder / judged.run.path).read().scans).tic_peaks if rows else []
    for row in rows:
        near = [peak for peak in peaks if abs(peak.apex_s / 60 - (row.rt_min or 0)) <= _SAME_PEAK_MIN]
        peak = min(near, key=lambda peak: abs(peak.apex_s / 60 - (row.rt_min or 0)), default=None)
        times = round(peak.apex_s / 60, 3) if peak else None, row.rt_min
        is_trace = row.area < 0.02 * max(each.area for each in rows)
        areas = peak.area if peak else None, row.area
        yield Pair(judged.run.path, judged.run.name, row.name, *times, *areas, note=_marks(row), is_trace=is_trace)


def _marks(row: Row) -> str:
    return "; ".join(filter(None, ("integrated by hand" * row.is_manual, "the vendor doubts it" * row.is_doubtful)))


def _judged(pair: Pair, scale: float | None, within: float) -> ComparedPair:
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
