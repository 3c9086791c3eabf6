"""Finds the stretches of a run in which some or all masses were not being recorded.

An absent point proves nothing, since it may only have been under the threshold. So an empty scan or a narrow range is
a gap only where something is known to have been there: steady background, or an internal standard or surrogate.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ions.identification.identify import Identification
from ions.identification.library import Reference
from ions.identification.masked import major_ions
from ions.integration.chromatogram import Chromatogram
from ions.integration.peaks import Peak
from ions.integration.recorded import Background, Recorded, minutes_of
from ions.scans import Floats

_Mask = NDArray[np.bool_]

_LONG_STEP = 2.5  # scans are missing where one step takes this many times as long as those around it
_STEPS_AROUND = 5  # on each side
_FEWEST_SCANS = 3  # fewer scans without a point are a dropout that a peak survives
_FEWEST_OVER_FAINT_BACKGROUND = 10  # where no ion is steady, it takes this many empty scans to make a gap
_SHORTEST_SEGMENT_S = 30.0  # a scan range holds for longer than water or a large peak suppresses the background
_FILLED = 0.9  # with this share of scans filled, the background fills them, and not peaks alone
_SIDE_S = 60.0  # that share is measured over this time on each side of the empty scans
_ON_TIME_WIDTHS = 0.5  # an ion's peak within this many widths of a reference compound's time is taken for its own
# An ion has to be recorded if it is this many times the threshold:
_MARGIN_FOR_RANGE = 1.5  # over a whole scan segment,
_MARGIN_FOR_SCAN = 3.0  # and in every single scan.
_UNSEEN_SHARE = 0.4  # a background ion that this run shows nowhere is taken to have kept this share of its level


@dataclass(frozen=True)
class Gap:
    """Says that between these times the masses from `low` to `high`, both included, were not recorded."""

    start_s: float
    end_s: float
    reason: str
    low: float = 0
    high: float = math.inf


def gaps_in_time(chromatogram: Chromatogram) -> list[Gap]:
    """Finds the times with no scans: before the first, after the last, and where scans are missing."""
    first_s, last_s = chromatogram.first_s, chromatogram.last_s
    reason = f"its scans run only from {first_s / 60:.2f} to {last_s / 60:.2f} min"
    gaps = [Gap(-math.inf, first_s, reason), Gap(last_s, math.inf, reason)]
    steps_s = np.diff(chromatogram.times_s)
    if len(steps_s) <= _STEPS_AROUND:
        return gaps
    for at in np.flatnonzero(steps_s > _LONG_STEP * np.median(steps_s)).tolist():
        # The scan rate may change with the SIM group, so the slower side counts.
        sides = steps_s[max(at - _STEPS_AROUND, 0) : at], steps_s[at + 1 : at + 1 + _STEPS_AROUND]
        usual_s = max(float(np.median(side)) for side in sides if len(side))
        if steps_s[at] > _LONG_STEP * usual_s:
            start_s, end_s = chromatogram.times_s[at : at + 2].tolist()
            gaps.append(Gap(start_s + usual_s / 2, end_s - usual_s / 2, f"it has no scans {_span(start_s, end_s)}"))
    return gaps


def gaps_in_range(chromatogram: Chromatogram) -> list[Gap]:
    """Gives the masses outside the scan range, if the file states one."""
    if chromatogram.coverage.stated is None or chromatogram.coverage.is_sim:
        return []
    low, high = chromatogram.coverage.stated
    reason = f"its scan range is only m/z {low} to {high}"
    return [Gap(-math.inf, math.inf, reason, high=low - 1), Gap(-math.inf, math.inf, reason, low=high + 1)]


def gaps_in_sim(chromatogram: Chromatogram, ion: int) -> list[Gap]:
    """Finds the times at which no SIM group had this ion."""
    reason = "the SIM group at that time lacks the ion"
    lacking = _stretches(~chromatogram.coverage.scans_with(ion, 0), _FEWEST_SCANS)
    return [Gap(*_times_s(chromatogram.times_s, stretch), reason, ion, ion) for stretch in lacking]


def gaps_in_signal(chromatogram: Chromatogram, found: Identification, standard: Background) -> list[Gap]:
    """Finds where the filament was off or the scan range narrow, given the background that a standard had."""
    if chromatogram.recorded is None or not len(chromatogram.times_s):
        return []
    evidence = _Evidence(chromatogram, chromatogram.recorded, found, standard)
    return evidence.gaps()


class _Evidence:
    """Compares what a run recorded with what it must have recorded."""

    def __init__(
        self, chromatogram: Chromatogram, recorded: Recorded, found: Identification, standard: Background
    ) -> None:
        self.chromatogram = chromatogram
        self.recorded = recorded
        self.found = found
        self.standard = standard
        self.times_s = chromatogram.times_s
        self.minutes = minutes_of(self.times_s)
        self.threshold = float(chromatogram.threshold[-1])
        self.filled = recorded.highest > 0

    def gaps(self) -> list[Gap]:
        """Returns the stretches with no signal at all, and then those in which the scans stop short of an ion."""
        gaps = []
        is_on = np.ones(len(self.times_s), np.bool_)
        for stretch in self._without_signal():
            start_s, end_s = _times_s(self.times_s, stretch)
            reason = f"its scans are empty {_span(start_s, end_s)}, as when the filament is off"
            gaps.append(Gap(start_s, end_s, reason))
            is_on[stretch] = False
        if not self.chromatogram.coverage.is_sim:
            for ion, due in self._due_ions():
                gaps += self._out_of_range(ion, due & is_on)
        return list(dict.fromkeys(gaps))

    def _without_signal(self) -> Iterator[slice]:
        """Yields the stretches of empty scans that cannot be put down to the threshold."""
        due = np.zeros(len(self.times_s), np.bool_)
        for ion in self.standard.floors.keys() & self.recorded.background.floors.keys():
            due |= self._background_due(ion, _MARGIN_FOR_SCAN)
        for stretch in _stretches(~self.filled, _FEWEST_SCANS):
            if due[stretch].any() or self._breaks_faint_background(stretch) or self._hides_reference_compound(stretch):
                yield stretch

    def _breaks_faint_background(self, stretch: slice) -> bool:
        """Whether scans are seldom empty, in the standard and on both sides of these, though no ion may be steady."""
        if self.standard.filled < _FILLED or stretch.stop - stretch.start < _FEWEST_OVER_FAINT_BACKGROUND:
            return False
        start_s, end_s = _times_s(self.times_s, stretch)
        first, end = self.times_s.searchsorted([start_s - _SIDE_S, end_s + _SIDE_S])
        sides = self.filled[first : stretch.start], self.filled[stretch.stop : end]
        return all(side.mean() >= _FILLED for side in sides if len(side))

    def _hides_reference_compound(self, stretch: slice) -> bool:
        """Whether an internal standard or surrogate that was not found belongs in these scans."""
        start_s, end_s = _times_s(self.times_s, stretch)
        return any(
            reference.analyte.is_reference_compound
            and name not in self.found.hits
            and start_s < self.found.expected_s(name) < end_s
            for name, reference in self.found.library.references.items()
        )

    def _due_ions(self) -> Iterator[tuple[int, _Mask]]:
        """Yields ions, each with the scans in which it was above the threshold if it was scanned."""
        for ion in self.standard.floors:
            yield ion, self._background_due(ion, _MARGIN_FOR_RANGE)
        for reference in self.found.library.references.values():
            if reference.analyte.is_reference_compound and (seen := self._reference_compound_peak(reference)):
                ion, peak = seen
                at_apex = np.arange(len(self.times_s)) == peak.first + int(peak.net.argmax())
                for outermost in self._outermost_ions(reference, peak.height / (reference.spectrum.get(ion) or 1.0)):
                    yield outermost, at_apex

    def _reference_compound_peak(self, reference: Reference) -> tuple[int, Peak] | None:
        """Returns an ion of a reference compound with its peak, even if lost ions kept it from being identified."""
        name = reference.analyte.name
        if name in self.found.hits:
            return reference.analyte.quant_ion, self.found.hits[name].peak
        for ion in major_ions(reference):
            for peak in self.chromatogram.of_ion(ion):
                if abs(peak.apex_s - self.found.expected_s(name)) < _ON_TIME_WIDTHS * reference.width_s:
                    return ion, peak
        return None

    def _outermost_ions(self, reference: Reference, base_height: float) -> list[int]:
        """Returns the lightest and the heaviest ion that a compound of this size has well above the threshold."""
        spectrum = reference.spectrum
        rough = reference.analyte.spectrum
        # A neighbour may have added to an ion in the standard, so the rough spectrum must have the ion as well.
        shares = {ion: min(spectrum.get(ion, 0.0), rough.get(ion, 0.0)) for ion in reference.clean}
        due = [ion for ion, share in shares.items() if share * base_height > _MARGIN_FOR_SCAN * self.threshold]
        return [min(due), max(due)] if due else []

    def _background_due(self, ion: int, margin: float) -> _Mask:
        """Marks the scans in which a background ion of the standard should be `margin` times this run's threshold."""
        floors = self.standard.floors[ion]
        minutes = [m for m, floor in floors.items() if floor * self._kept_share(ion, m) >= margin * self.threshold]
        return np.isin(self.minutes, minutes)

    def _kept_share(self, ion: int, minute: int) -> float:
        """Returns the share of its level in the standard that a background ion has in this run, around this minute."""
        low, high = self.chromatogram.coverage.stated or self.chromatogram.coverage.scanned
        if low <= ion <= high:
            return self._measured_share(ion, minute)
        # The run has no point that far out, so the strongest background ion that it could show stands in.
        floors = self.standard.floors
        inside = [other for other in floors if low <= other <= high]
        strongest = max(inside, key=lambda other: sum(floors[other].values()), default=None)
        return _UNSEEN_SHARE * (1.0 if strongest is None else self._measured_share(strongest, minute))

    def _measured_share(self, ion: int, minute: int) -> float:
        """Returns the ion's floor over the standard's, at most 1, in the nearest minute in which both runs have it."""
        theirs = self.standard.floors[ion]
        own = self.recorded.background.floors.get(ion, {})
        nearest = min(sorted(theirs.keys() & own.keys()), key=lambda other: abs(other - minute), default=None)
        return 0.0 if nearest is None else min(own[nearest] / theirs[nearest], 1.0)

    def _out_of_range(self, ion: int, due: _Mask) -> Iterator[Gap]:
        """Yields a gap, beyond the scans' furthest point, wherever they stop short of an ion that is due."""
        lowest, highest = self.recorded.lowest, self.recorded.highest
        for stretch in self._segments(highest < ion, due):
            top = int(highest[stretch].max())
            start_s, end_s = _times_s(self.times_s, stretch)
            reason = f"it has nothing above m/z {top} {_span(start_s, end_s)}, as when the scan range is too narrow"
            yield Gap(start_s, end_s, reason, low=top + 1)
        for stretch in self._segments((lowest > ion) | ~self.filled, due):
            bottom = int(lowest[stretch][self.filled[stretch]].min())
            start_s, end_s = _times_s(self.times_s, stretch)
            reason = f"it has nothing below m/z {bottom} {_span(start_s, end_s)}, as when the scan range is too narrow"
            yield Gap(start_s, end_s, reason, high=bottom - 1)

    def _segments(self, stops_short: _Mask, due: _Mask) -> Iterator[slice]:
        """Yields the stretches that are long enough for a scan segment, hold some signal, and have an ion due."""
        if not (stops_short & due).any():
            return
        for stretch in _stretches(stops_short, _FEWEST_SCANS):
            start_s, end_s = _times_s(self.times_s, stretch)
            if end_s - start_s >= _SHORTEST_SEGMENT_S and due[stretch].any() and self.filled[stretch].any():
                yield stretch


def _stretches(holds: _Mask, fewest: int) -> list[slice]:
    """Returns the unbroken stretches of at least `fewest` scans for which a condition holds."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    return [slice(first, end) for first, end in edges.tolist() if end - first >= fewest]


def _times_s(times_s: Floats, stretch: slice) -> tuple[float, float]:
    """Returns the times of the sound scans on either side of a stretch, or of the run's ends."""
    return float(times_s[max(stretch.start - 1, 0)]), float(times_s[min(stretch.stop, len(times_s) - 1)])


def _span(start_s: float, end_s: float) -> str:
    return f"from {start_s / 60:.2f} to {end_s / 60:.2f} min"
