"""Raises and clears alerts from verdicts.

The first run that shows a fault opens an alert. Later runs with the same fault add none, and a good run clears it.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from ions.run import State
from monitor.alerts.book import AlertBook
from monitor.core.findings import TUNE_CHECKS, Check, Finding, acceptable
from monitor.core.report.daemon import Alert, AlertDetails
from monitor.core.report.queues import CostReport
from monitor.core.roles import Role
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review import trends
from monitor.review.vial_words import clean_vial
from monitor.views.as_json import recent_trends


@dataclass(frozen=True)
class _Cause:
    """A kind of alert that is raised when a run fails one of these checks."""

    kind: str
    checks: tuple[Check, ...]
    closing: str = ""
    """The message for when a run passes again. Without one the alert does not stay open, and each failure sends one."""
    follows: tuple[str, ...] = ()
    """The kinds of alert that explain this one. While one of them is open, this one is not raised."""
    roles: Collection[Role] = frozenset(Role)
    """The roles of the runs that can raise or clear it."""


_QC_BEFORE_SAMPLES = ("tune", "calibration", "ccv", "lcs", "method-blank")
_CAUSES = (
    _Cause("tune", TUNE_CHECKS, "The tune passes"),
    _Cause("calibration", (Check.ICAL,), "The calibration passes", follows=("tune",)),
    _Cause("internal-standards", (Check.IS_AREA, Check.IS_RT), "The internal standards are within limits"),
    _Cause("icv", (Check.ICV,), "The ICV passes", follows=("calibration",), roles={Role.ICV}),
    _Cause("ccv", (Check.CCV,), "The CCV passes", follows=("calibration",)),
    _Cause("lcs", (Check.LCS,), "The LCS passes", follows=("calibration",)),
    _Cause("lloq", (Check.LLOQ,), follows=("calibration",)),
    _Cause(
        "method-blank", (Check.BLANK,), "The method blank is clean", follows=("carryover",), roles={Role.METHOD_BLANK}
    ),
    _Cause("clock", (Check.CLOCK,), "Runs are inside a valid tune period", follows=("tune", "ccv")),
    _Cause(
        "sequence",
        (Check.SEQUENCE,),
        "Runs have the QC that they need",
        follows=(*_QC_BEFORE_SAMPLES, "clock", "internal-standards", "surrogates"),
    ),
    _Cause(
        "surrogates",
        (Check.SURROGATE,),
        "The surrogates are within limits",
        follows=("internal-standards", "calibration"),
    ),
    _Cause("storage-blank", (Check.BLANK,), follows=("carryover",), roles={Role.STORAGE_BLANK}),
    _Cause("saturation", (Check.SATURATION, Check.OVER_RANGE), follows=("carryover",)),
    _Cause("matrix-spike", (Check.MATRIX_SPIKE, Check.RPD)),
    _Cause("frequency", (Check.FREQUENCY,), "QC runs are at the required frequency"),
    _Cause("holding-time", (Check.HOLDING_TIME,)),
)
# These checks can pass while a run acquires. Any other has only some of its findings until the run has ended.
_DECIDED_BEFORE_THE_END = {*TUNE_CHECKS, Check.IS_AREA, Check.IS_RT, Check.CLOCK, Check.SEQUENCE}
_PROVISIONAL = "(provisional: the run is still acquiring)"
_TREND_CLEARS_BEYOND_RUNS = 2 * trends.WARN_WITHIN_RUNS  # hysteresis, so that the alert does not come and go


def alert_on_runs(
    book: AlertBook, method: str, runs: Sequence[JudgedRun], quiet: Collection[str], cost: CostReport | None = None
) -> None:
    """Raise and clear alerts for these runs, which are in injection order and may have been passed before.

    `quiet` has the paths of old runs, which can clear an alert but raise none. `cost` is what the queue will lose to
    the run that is acquiring.
    """
    for judged in runs:
        if judged.role is Role.IGNORED:
            continue
        own_cost = cost if cost and cost["path"] == judged.run.path else None
        alerts = _RunAlerts(book, method, judged, is_quiet=judged.run.path in quiet, cost=own_cost)
        alerts.on_the_file()
        if judged.run.injected:
            alerts.on_contamination()
            alerts.on_questions()
            for cause in _CAUSES:
                if judged.role in cause.roles:
                    alerts.on_checks(cause)
            alerts.on_the_unconfirmed()


def alert_on_drift(book: AlertBook, evaluation: Evaluation, quiet: Collection[str]) -> None:
    """Raise the `drift` alert when a value is trending towards its limit, and clear it when the trend has stopped.

    The alert is left as it is while the last run fails one of the charted checks.
    """
    method = evaluation.method
    last = next((judged for judged in reversed(evaluation.runs) if judged.run.is_complete), None)
    if last is None or last.failed(*trends.CHECKS):
        return
    charts = recent_trends(evaluation)
    if method.surrogate_recovery and method.surrogate_recovery.may_be_out:  # one that goes out fails no run
        charts = [chart for chart in charts if chart.check != Check.SURROGATE]
    warnings = trends.trend_warnings(charts)
    if not trends.trend_warnings(charts, _TREND_CLEARS_BEYOND_RUNS):
        book.clear("drift", f"The trend has stopped: {last.run.name}", method.name)
    elif warnings and last.run.path not in quiet:
        soonest = warnings[0]
        with book.together:
            if not book.open("drift", method.name) and book.is_first_time(f"drift {method.name} {last.run.injected}"):
                message = f"Find the cause before a run fails. {soonest['message']}"
                book.raise_("drift", message, method.name, check=soonest["check"], subject=soonest["subject"])


@dataclass(frozen=True)
class _RunAlerts:
    """Raises and clears the alerts that one run bears on."""

    book: AlertBook
    method: str
    judged: JudgedRun
    is_quiet: bool
    cost: CostReport | None

    def on_checks(self, cause: _Cause) -> None:
        judged = self.judged
        failed = judged.failed(*cause.checks)
        if cause.kind == "clock":  # a period that ran out with no closing CCV is a fault of the clock too
            failed += [finding for finding in judged.failed(Check.CLOSING_CCV) if finding.details.get("missing")]
        if failed:
            self._fault(
                cause.kind, _failure_message(judged, failed), failed[0], cause.follows, lasts=bool(cause.closing)
            )
        elif self._has_passed(cause):
            self._clear(cause.kind, f"{cause.closing} again: {judged.run.name}")

    def _has_passed(self, cause: _Cause) -> bool:
        """Whether the run shows that the fault is gone, which takes more than not failing."""
        if cause.kind == "calibration" and not self._ends_a_calibration():
            return False
        if self.judged.is_startup and cause.kind != "tune":  # a start-up rinse only warns, however bad it is
            return False
        if self.judged.run.is_acquiring and not _DECIDED_BEFORE_THE_END.issuperset(cause.checks):
            return False
        findings = self.judged.of(*cause.checks)
        return acceptable(findings) and not any(finding.awaited for finding in findings)

    def _ends_a_calibration(self) -> bool:
        """Only the last standard of an ICAL has findings on single compounds."""
        return any(finding.subject for finding in self.judged.of(Check.ICAL))

    def on_questions(self) -> None:
        """An open question is worth an alert, because no run that depends on this one can pass until it is answered."""
        judged = self.judged
        questions = [finding for finding in judged.of(Check.LEVEL) if not acceptable([finding])]
        if questions:
            self._fault("question", _failure_message(judged, questions), questions[0])
        elif judged.role is Role.ICAL:
            if self._ends_a_calibration():
                self._clear("question", f"The calibration's levels are no longer in question: {judged.run.name}")
        elif judged.level and judged.run.is_complete:
            self._clear("question", f"The level of {judged.run.name} is no longer in question")

    def on_contamination(self) -> None:
        judged = self.judged
        contaminant = judged.contaminant
        is_contaminating_now = judged.run.is_acquiring and contaminant and contaminant.source == judged.run.name
        if not judged.method.carryover or not (judged.run.is_complete or is_contaminating_now):
            return
        if contaminant is None:
            self._clear("carryover", f"The system is clean again: {judged.run.name}")
            return
        compound = _in_mid_sentence(contaminant.result.name)
        message = f"Inject {clean_vial(judged.method)} next: {contaminant.source} has {compound} {contaminant.why}"
        over_range = next(
            (finding for finding in judged.failed(Check.OVER_RANGE) if "dilution" in finding.details), None
        )
        if over_range:
            at_least = "at least " if judged.run.is_acquiring else ""
            message += f". Then repeat it diluted {at_least}{over_range.details['dilution']:g}x"
        self._fault("carryover", message, over_range)

    def on_the_file(self) -> None:
        run = self.judged.run
        finding = next((finding for finding in self.judged.of(Check.FILE) if not finding.pending), None)
        if finding is None:
            if run.injected and run.scan_count:
                self._clear("acquisition", f"The instrument is acquiring again: {run.name}")
            return
        message = f"{finding.action} {finding.message}"
        if run.injected and run.state is not State.UNREADABLE:
            self._fault("acquisition", message, finding)
        elif run.scan_count or run.state is State.UNREADABLE:  # an empty folder is only a run that never began
            self._fault("file", message, finding, lasts=False)

    def on_the_unconfirmed(self) -> None:
        """Say so in a provisional alert if its run has ended and neither confirmed nor cleared it, as when stopped."""
        run = self.judged.run
        if run.is_acquiring:
            return
        ending = "(the whole run could not confirm this)" if run.is_complete else "(the run was then cut short)"
        for kind in ("carryover", *(cause.kind for cause in _CAUSES)):
            if alert := self._own_provisional(kind):
                self.book.amend(alert, alert["message"].replace(_PROVISIONAL, ending), provisional=False)

    def _own_provisional(self, kind: str) -> Alert | None:
        """The open alert of this kind, if the run raised it while it was acquiring."""
        alert = self.book.open(kind, self.method)
        return alert if alert and alert.get("provisional") and alert.get("path") == self.judged.run.path else None

    def _occurrence(self, kind: str) -> str:
        """Identify this run's fault by the time of injection, which a renamed file keeps."""
        run = self.judged.run
        return f"{kind} {self.method} {run.injected.isoformat() if run.injected else run.path}"

    def _fault(
        self, kind: str, message: str, finding: Finding | None, follows: Sequence[str] = (), *, lasts: bool = True
    ) -> None:
        """Raise an alert for the run's fault, unless one is open for the same fault or for its cause."""
        book = self.book
        injected = self.judged.run.injected
        with book.together:
            self._confirm(kind, message, finding)
            if self.is_quiet or not book.is_first_time(self._occurrence(kind)):
                return
            if alert := book.open(kind, self.method):
                if injected and injected > _last_shown(alert):
                    book.amend(alert, latest=injected.isoformat())
            elif not any(book.open(other, self.method) for other in follows):
                words = f"{message} {_PROVISIONAL}" if self.judged.run.is_acquiring else message
                details = self._details(finding)
                if self.cost:
                    words += f". {self.cost['message']}"
                    details |= {"lost": self.cost["lost"], "at_risk": self.cost["at_risk"]}
                book.raise_(kind, words, self.method, lasts=lasts, **details)

    def _confirm(self, kind: str, message: str, finding: Finding | None) -> None:
        """Once a run has ended, put its final values into the alert that it raised while it was acquiring."""
        if not self.judged.run.is_acquiring and (alert := self._own_provisional(kind)):
            self.book.amend(alert, message, **self._details(finding) | {"latest": alert["latest"]})

    def _details(self, finding: Finding | None) -> AlertDetails:
        run = self.judged.run
        injected = run.injected.isoformat() if run.injected else None
        details: AlertDetails = {"path": run.path, "name": run.name, "injected": injected, "latest": injected}
        details["provisional"] = run.is_acquiring
        if finding:
            details |= {"check": finding.id, "subject": finding.subject, "value": finding.value, "rule": finding.rule}
        return details

    def _clear(self, kind: str, message: str) -> None:
        """Clear the open alert, unless a run that was injected after this one has shown the fault."""
        alert = self.book.open(kind, self.method)
        injected = self.judged.run.injected
        if alert and injected and injected >= _last_shown(alert):
            with self.book.together:
                self.book.forget(self._occurrence(kind))
                self.book.clear(kind, message, self.method)


def _last_shown(alert: Alert) -> datetime:
    """Return the injection time of the last run that showed an alert's fault."""
    return datetime.fromisoformat(alert["latest"] or alert["raised_at"])


def _in_mid_sentence(compound: str) -> str:
    """Lower the capital of a compound's name, as in "1,1-dichloroethene". An acronym such as MTBE is kept."""
    return re.sub(r"[A-Z](?=[a-z])", lambda letter: letter[0].lower(), compound, count=1)


def _failure_message(judged: JudgedRun, failed: Sequence[Finding]) -> str:
    """Put the action first, since a phone or the console may show only the start of an alert."""
    others = f" (and {len(failed) - 1} more)" if len(failed) > 1 else ""
    return f"{failed[0].action} {judged.run.name}: {failed[0].message}{others}"
