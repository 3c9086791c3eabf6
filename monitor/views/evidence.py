"""The evidence for a run's verdict: where each compound was looked for, and the signal that the raw file has there."""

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

# These affect only what is drawn.
_IONS_SHOWN = 3  # the quantitation ion and two qualifier ions
_LEAST_SHARE_SHOWN = 0.005  # of the base peak
_LEAST_MARGIN_MIN = 0.25  # on each side of a peak
_EXPECTED_MARGIN_MIN = 0.05  # on each side of the expected time
_ASSUMED_HALF_WIDTH_MIN = 0.1  # where no peak was integrated


def evidence(judged: JudgedRun) -> Evidence:
    """Collect a run's evidence as plain data, to be stored. The signal stays in the raw file until someone looks."""
    run = judged.run
    tune = run.tune if judged.of(Check.TUNE) else None
    compounds = {result.name: _compound_evidence(judged, result) for result in judged.results}
    return {
        "signal": judged.method.signal,
        "scans": run.scan_count,
        "total_counts": run.total_counts,
        "tune": {"spectrum": _in_percent(tune.abundances), "rt_min": tune.rt_s / 60} if tune else None,
        "compounds": {name: compound for name, compound in compounds.items() if compound},
    }


def _compound_evidence(judged: JudgedRun, result: Result) -> CompoundEvidence | None:
    """Returns None for a compound that has no known retention time."""
    reference = judged.library.references.get(result.name) if judged.library else None
    if reference is None:
        expected_s = result.rt_s
        ions = sorted(result.spectrum, key=result.spectrum.__getitem__, reverse=True)
    else:
        # The RT correction is measured on the internal standards, so it is not applied to them.
        is_corrected = result.kind is not Kind.INTERNAL_STANDARD
        expected_s = judged.rt_correction(reference.rt_s) if is_corrected else reference.rt_s
        ions = list(reference.analyte.ions)
    if expected_s is None:
        return None
    baseline = [(round(at_s / 60, 5), round(level, 1)) for at_s, level in result.baseline or ()]
    return {
        "ions": ions[:_IONS_SHOWN],
        "expected_min": round(expected_s / 60, 4),
        "rt_min": None if result.rt_s is None else round(result.rt_s / 60, 4),
        "baseline": baseline or None,
        "reference": _in_percent(reference.spectrum if reference else {}),
    }


def _in_percent(spectrum: Spectrum) -> SpectrumPercent:
    shares = sorted(relative(spectrum).items())
    return [(ion, round(100 * share, 1)) for ion, share in shares if share >= _LEAST_SHARE_SHOWN]


@dataclass(frozen=True)
class Eicp:
    """The ion profiles and the spectra around one compound, ready to draw."""

    times_min: list[float]
    traces: dict[int, list[float]]
    """The profile of each ion, with the quantitation ion first."""
    baseline: Baseline | None
    """None if nothing was integrated."""
    expected_min: float
    observed: SpectrumPercent
    """The spectrum at the apex, less the one at the start of the peak. It is empty if there is no peak."""
    reference: SpectrumPercent
    """The compound's spectrum in the standard."""


def eicp(scans: Scans, compound: CompoundEvidence) -> Eicp | None:
    """Cut out the signal around a compound and its expected time. Returns None if the run has no scans there."""
    expected_min = compound["expected_min"]
    apex_min = compound["rt_min"] or expected_min
    if compound["baseline"]:
        (start_min, _), (end_min, _) = compound["baseline"]
    else:
        start_min = apex_min - _ASSUMED_HALF_WIDTH_MIN
        end_min = apex_min + _ASSUMED_HALF_WIDTH_MIN
    margin_min = max(_LEAST_MARGIN_MIN, (end_min - start_min) / 2)
    first = _scan_at(scans, min(start_min - margin_min, expected_min - _EXPECTED_MARGIN_MIN))
    last = _scan_at(scans, max(end_min + margin_min, expected_min + _EXPECTED_MARGIN_MIN))
    shown = scans.head(last).since(first)
    if len(shown) < 2 or not compound["ions"]:
        return None
    observed = _net_spectrum(scans, start_min, apex_min) if compound["rt_min"] else {}
    return Eicp(
        times_min=(shown.times_s / 60).tolist(),
        traces=dict(zip(compound["ions"], shown.eicps(compound["ions"]).tolist(), strict=True)),
        baseline=compound["baseline"],
        expected_min=expected_min,
        observed=_in_percent(observed),
        reference=compound["reference"],
    )


def _scan_at(scans: Scans, time_min: float) -> int:
    return int(scans.times_s.searchsorted(60 * time_min))


def _net_spectrum(scans: Scans, start_min: float, apex_min: float) -> Spectrum:
    """Average the two scans around the apex, and subtract the scan at the start of the peak."""
    start = _scan_at(scans, start_min)
    apex = _scan_at(scans, apex_min)
    if not 0 < apex < len(scans):
        return {}
    background = scans.spectrum(start, start)
    return {ion: size - background.get(ion, 0.0) for ion, size in scans.spectrum(apex - 1, apex).items()}


def raw_scans(file: Path, stored: Evidence) -> Scans | None:
    """Read the scans that the evidence was made from. Returns None if the file is gone or has changed."""
    return _read_if_unchanged(file, stored["signal"], stored["scans"], stored["total_counts"])


@lru_cache(maxsize=1)
def _read_if_unchanged(file: Path, signal: str, scan_count: int, total_counts: float) -> Scans | None:
    try:
        scans = open_run(file, sim=signal == "sim").read().scans
    except UnknownFormatError:
        return None
    is_unchanged = len(scans) == scan_count and float(scans.tic.sum()) == total_counts
    return scans if scan_count and is_unchanged else None
