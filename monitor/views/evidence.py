"""What is drawn to show why a run got its verdict: where each compound was looked for, and the signal there."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ions.formats import UnknownFormatError, open_run
from ions.integration.spectra import relative
from ions.scans import Scans, Spectrum
from monitor.core.findings import Check
from monitor.core.report.display import Baseline, CompoundEvidence, Evidence, SpectrumPercent
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind, Result

_AROUND_MIN = 0.25  # on each side of a peak, at least
_LEAST_SHOWN = 0.005  # of the base peak


def evidence(judged: JudgedRun) -> Evidence:
    """Plain data, to be stored. The signal itself is read from the raw file when someone looks."""
    run, tune = judged.run, judged.run.tune if judged.of(Check.TUNE) else None
    return {
        "signal": judged.method.signal,
        "scans": run.scan_count,
        "total_counts": run.total_counts,
        "tune": {"spectrum": _pairs(tune.abundances), "rt_min": tune.rt_s / 60} if tune else None,
        "compounds": {result.name: own for result in judged.results if (own := _compound(judged, result))},
    }


def _compound(judged: JudgedRun, result: Result) -> CompoundEvidence | None:
    reference = judged.library.references.get(result.name) if judged.library else None
    expected_s = judged.rt_correction(reference.rt_s) if reference else result.rt_s
    if reference and result.kind is Kind.INTERNAL_STANDARD:  # the drift is measured on these
        expected_s = reference.rt_s
    if expected_s is None:
        return None
    strongest = sorted(result.spectrum, key=result.spectrum.__getitem__, reverse=True)
    return {
        "ions": list(reference.analyte.ions if reference else strongest)[:3],
        "expected_min": round(expected_s / 60, 4),
        "rt_min": result.rt_s and round(result.rt_s / 60, 4),
        "baseline": result.baseline and [(round(at_s / 60, 5), round(level, 1)) for at_s, level in result.baseline],
        "reference": _pairs(reference.spectrum if reference else {}),
    }


def _pairs(spectrum: Spectrum) -> list[tuple[int, float]]:
    return [(ion, round(100 * share, 1)) for ion, share in sorted(relative(spectrum).items()) if share >= _LEAST_SHOWN]


@dataclass(frozen=True)
class Eicp:
    times_min: list[float]
    traces: dict[int, list[float]]
    """The quantitation ion first."""
    baseline: Baseline | None
    """The time and the level at each limit of integration. None if nothing was integrated."""
    expected_min: float
    observed: list[tuple[int, float]]
    """The spectrum at the apex less the one at the start, in percent; empty with no peak."""
    reference: SpectrumPercent


def eicp(scans: Scans, compound: CompoundEvidence) -> Eicp | None:
    """None if the run has no scans there."""
    centre = compound["rt_min"] or compound["expected_min"]
    start, end = (at for at, _ in compound["baseline"]) if compound["baseline"] else (centre - 0.1, centre + 0.1)
    around = max(_AROUND_MIN, (end - start) / 2)
    marks = [
        min(start - around, compound["expected_min"] - 0.05),
        start,
        centre,
        max(end + around, compound["expected_min"] + 0.05),
    ]
    first, foot, apex, last = scans.times_s.searchsorted([60 * mark for mark in marks]).tolist()
    part, observed = scans.head(last).since(first), Spectrum()
    if len(part) < 2 or not compound["ions"]:
        return None
    if compound["rt_min"] and 0 < apex < len(scans):
        behind = scans.spectrum(foot, foot)
        observed = {ion: size - behind.get(ion, 0.0) for ion, size in scans.spectrum(apex - 1, apex).items()}
    traces = dict(zip(compound["ions"], part.eicps(compound["ions"]).tolist(), strict=True))
    facts = compound["baseline"], compound["expected_min"], _pairs(observed), compound["reference"]
    return Eicp((part.times_s / 60).tolist(), traces, *facts)


def raw_scans(file: Path, facts: Evidence) -> Scans | None:
    """Those that the evidence `facts` were made from. None if the file is gone, or holds something else now."""
    return _read(file, facts["signal"], facts["scans"], facts["total_counts"])


@lru_cache(maxsize=1)
def _read(file: Path, signal: str, count: int, total: float) -> Scans | None:
    try:
        scans = open_run(file, sim=signal == "sim").read().scans
    except UnknownFormatError:
        return None
    return scans if count and (len(scans), float(scans.tic.sum())) == (count, total) else None
