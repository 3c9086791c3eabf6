"""Finds the standards of the latest ICAL for `init`, mix by mix, as the evaluator will group them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from ions.formats import open_run
from ions.integration.chromatogram import Chromatogram
from monitor.core.roles import Role
from monitor.measurement import measure
from monitor.methods.model import Method
from monitor.onboarding.survey import FEWEST_STANDARDS, SurveyedRun, latest_ical
from monitor.quant.ical import Ical, learn_ical
from monitor.quant.mixes import are_separate
from monitor.samples.arrange import arrange
from monitor.samples.lab import Lab
from monitor.samples.names import NamePattern
from monitor.samples.standards import BETWEEN_STANDARDS

_OTHER_MIX_WITHIN = timedelta(days=7)  # how long before the latest ICAL another of its mixes is looked for


@dataclass(eq=False)
class Mix:
    """The complete standards of one mix, in injection order."""

    method: Method
    chromatograms: dict[SurveyedRun, Chromatogram] = field(default_factory=dict)
    levels: dict[SurveyedRun, float] = field(default_factory=dict)
    """The level of each standard whose level is known."""
    _learned: Ical | None = None

    def set_level(self, run: SurveyedRun, level: float) -> None:
        """Records a standard's level, so that the ICAL is learned again."""
        self.levels[run] = level
        self._learned = None

    def learn(self) -> Ical | None:
        """The ICAL from the standards of known level, or None if there are too few of them."""
        if self._learned is None and len(self.levels) >= FEWEST_STANDARDS:
            known = [run for run in self.chromatograms if run in self.levels]
            standards = tuple((run.header.name, self.levels[run], self.chromatograms[run]) for run in known)
            self._learned = learn_ical(self.method, standards)
        return self._learned

    def targets(self) -> set[str]:
        """The names of the targets that this mix contains."""
        learned = self.learn()
        return set(learned.method.targets) if learned else set()


def latest_mixes(method: Method, runs: Sequence[SurveyedRun], patterns: Sequence[NamePattern]) -> list[Mix]:
    """The mixes of the latest calibration, and of those just before it that hold other compounds. Earliest first."""
    calibrations = _calibrations(method, runs, patterns)
    mixes = next(calibrations, [])
    if not method.has_open_list:
        return mixes
    for earlier in calibrations:
        calibrated = {name for mix in mixes for name in mix.targets()}
        others = [mix for mix in earlier if are_separate(mix.targets(), calibrated)]
        if not others:
            break
        mixes = [*others, *mixes]
    return mixes


def standards_of(mixes: Sequence[Mix]) -> list[SurveyedRun]:
    """The standards of all these mixes, in injection order."""
    return sorted((run for mix in mixes for run in mix.chromatograms), key=lambda run: run.injected)


def _calibrations(method: Method, runs: Sequence[SurveyedRun], patterns: Sequence[NamePattern]) -> Iterator[list[Mix]]:
    """The mixes of the latest calibration, and then of each earlier one that is recent enough to go with it."""
    before = runs
    latest: SurveyedRun | None = None
    while group := latest_ical(before):
        if latest and latest.injected - group[-1].injected > _OTHER_MIX_WITHIN:
            return
        # The next run shows that the last standard is not the start of a calibration that is still running.
        following = [run for run in runs[runs.index(group[-1]) + 1 :] if run.kind not in BETWEEN_STANDARDS][:1]
        for mixes in reversed(_split(method, [*group, *following], patterns)):
            latest = latest or group[0]
            yield mixes
        before = runs[: runs.index(group[0])]


def _split(method: Method, runs: Sequence[SurveyedRun], patterns: Sequence[NamePattern]) -> list[list[Mix]]:
    """Splits these runs into ICALs, and each ICAL into its mixes. Check standards are left out."""
    by_path = {run.path: run for run in runs}
    measured = [measure(run.path, open_run(run.file).read(), method) for run in runs]
    calibrations: dict[int | None, dict[str, Mix]] = {}
    for entry in arrange(method, measured, Lab(tuple(patterns))):
        if entry.role is not Role.ICAL or not entry.run.is_complete:
            continue
        mix = calibrations.setdefault(entry.ical, {}).setdefault(entry.mix, Mix(method))
        run = by_path[entry.run.path]
        mix.chromatograms[run] = entry.run.chromatogram
        if entry.level:
            mix.set_level(run, entry.level)
    found = [list(mixes.values()) for mixes in calibrations.values()]
    return [mixes for mixes in found if len(standards_of(mixes)) >= FEWEST_STANDARDS]
