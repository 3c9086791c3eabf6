"""Stores an ended run's measurement as bytes without loss, so that it is judged exactly as it was from the raw file.

The bytes are a zip of numpy arrays, one of which holds JSON. A new fact is an optional key with a safe default. Any
other change needs a migration.
"""

import io
import json
import zipfile
import zlib
from dataclasses import asdict
from datetime import datetime
from operator import attrgetter
from typing import Any

import numpy as np

from ions.integration.chromatogram import Chromatogram
from ions.integration.coverage import Coverage
from ions.integration.peaks import Peak
from ions.integration.recorded import Background, Recorded
from ions.integration.saturation import Saturation
from ions.integration.spectra import ApexSpectrum
from ions.run import Header, State
from monitor.measurement import Measurement
from monitor.state.database import DamagedError

_TIC = -1  # stands in the place of an m/z for the peaks of the TIC
_PEAK_NUMBERS = attrgetter("apex_s", "start_s", "end_s", "first", "last", "area", "height", "first_level", "last_level")


def pack(run: Measurement) -> bytes:
    """The measurement as bytes, without its path. The same measurement always gives the same bytes."""
    chromatogram = run.chromatogram
    coverage = chromatogram.coverage
    recorded = chromatogram.recorded
    peaks = [(ion, peak) for ion, own in {**chromatogram.peaks, _TIC: chromatogram.tic_peaks}.items() for peak in own]
    facts = {
        "header": asdict(run.header) | {"injected": run.injected and run.injected.isoformat()},
        "run": [run.state, run.problem, run.scan_count, run.total_counts, chromatogram.finished],
        "background": run.background,
        "settled": list(chromatogram.settled.items()),
        "saturations": [[each.start_s, each.end_s, each.ions] for each in chromatogram.saturations],
        "coverage": [coverage.scanned, coverage.starts, list(map(sorted, coverage.groups)), coverage.scan_count],
        "scan_range": coverage.stated,
        "recorded": _recorded_facts(recorded),
        "tune": run.tune
        and [list(run.tune.abundances.items()), run.tune.rt_s, run.tune.averaged_scans, run.tune.background_scan],
    }
    file = io.BytesIO()
    np.savez_compressed(
        file,
        facts=np.frombuffer(json.dumps(facts).encode(), np.uint8),
        times_s=chromatogram.times_s,
        threshold=chromatogram.threshold,
        peaks=np.array([(ion, *_PEAK_NUMBERS(peak)) for ion, peak in peaks]),
        net=np.concatenate([np.empty(0), *(peak.net for _, peak in peaks)]),
        reach=np.array([recorded.lowest, recorded.highest] if recorded else []),
    )
    return file.getvalue()


def _recorded_facts(recorded: Recorded | None) -> dict[str, Any] | None:
    if recorded is None:
        return None
    floors = [(ion, list(by_minute.items())) for ion, by_minute in recorded.background.floors.items()]
    return {"floors": floors, "filled": recorded.background.filled}


def _recorded(facts: dict[str, Any] | None, arrays: Any) -> Recorded | None:
    if facts is None:
        return None
    lowest, highest = arrays["reach"]
    floors = {ion: dict(by_minute) for ion, by_minute in facts["floors"]}
    return Recorded(lowest, highest, Background(floors, facts["filled"]))


def unpack(path: str, data: object) -> Measurement:
    """The measurement that `pack` was given, under this path. Raises DamagedError."""
    try:
        if not isinstance(data, bytes):
            raise ValueError("it is missing")
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return _measurement(path, json.loads(arrays["facts"].tobytes()), arrays)
    except (ValueError, LookupError, EOFError, OSError, NotImplementedError, zipfile.BadZipFile, zlib.error) as error:
        raise DamagedError(f"the measurement of {path} cannot be read: {error}") from error


def _peaks_by_ion(arrays: Any) -> dict[int, list[Peak]]:
    """Rebuild the peaks. Their signals above the baseline are stored end to end in `net`."""
    peaks: dict[int, list[Peak]] = {}
    all_net = arrays["net"]
    offset = 0
    for ion, apex_s, start_s, end_s, first, last, area, height, first_level, last_level in arrays["peaks"].tolist():
        scan_count = int(last - first) + 1
        net = all_net[offset : offset + scan_count].copy()
        offset += scan_count
        peak = Peak(apex_s, start_s, end_s, int(first), int(last), area, height, first_level, last_level, net)
        peaks.setdefault(int(ion), []).append(peak)
    return peaks


def _measurement(path: str, facts: dict[str, Any], arrays: Any) -> Measurement:
    peaks = _peaks_by_ion(arrays)
    state, problem, scan_count, total_counts, finished = facts["run"]
    scanned, starts, groups, covered = facts["coverage"]
    stated = tuple(facts.get("scan_range") or ()) or None
    tic_peaks = peaks.pop(_TIC, [])
    chromatogram = Chromatogram(
        arrays["times_s"],
        arrays["threshold"],
        peaks,
        dict(facts["settled"]),
        tic_peaks,
        [Saturation(start_s, end_s, tuple(ions)) for start_s, end_s, ions in facts["saturations"]],
        Coverage((scanned[0], scanned[1]), tuple(starts), tuple(map(frozenset, groups)), covered, stated),
        finished,
        recorded=_recorded(facts.get("recorded"), arrays),
    )
    injected = facts["header"]["injected"]
    header = Header(**facts["header"] | {"injected": injected and datetime.fromisoformat(injected)})
    spectrum = None
    if facts["tune"]:
        abundances, rt_s, averaged_scans, background_scan = facts["tune"]
        spectrum = ApexSpectrum(dict(abundances), rt_s, tuple(averaged_scans), background_scan)
    return Measurement(
        path, header, State(state), problem, scan_count, total_counts, chromatogram, spectrum, facts["background"]
    )
