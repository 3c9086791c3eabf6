"""From runs to alerts. A fault opens one alert, the runs that go on showing it add none, and a good run closes it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from ions.run import State
from monitor.alerts.book import AlertBook
from monitor.core.findings import Check, Finding, acceptable
from monitor.core.report.daemon import Alert, AlertDetails
from monitor.core.roles import Role
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review import trends
from monitor.views.as_json import recent_trends


@dataclass(frozen=True)
class _Cause:
    kind: str
    checks: tuple[Check, ...]
    closing: str = ""
    """What is said when a run passes them again. With none, each run that fails is told of on its own."""
    follows: tuple[str, ...] = ()
    """While one of these alerts is open, this is only its consequence."""
    roles: Collection[Role] = frozenset(Role)


_BEFORE_SAMPLES = ("tune", "calibration", "ccv", "lcs", "method-blank")
_CAUSES = (
    _Cause("tune", (Check.TUNE,), "The tune passes"),
    _Cause("calibration", (Check.ICAL,), "The calibration passes", ("tune",)),
    _Cause("internal-standards", (Check.IS_AREA, Check.IS_RT), "The internal standards are within limits"),
    _Cause("icv", (Check.ICV,), "The ICV passes", ("calibration",), {Role.ICV}),
    _Cause("ccv", (Check.CCV,), "The CCV passes", ("calibration",)),
    _Cause("lcs", (Check.LCS,), "The LCS passes", ("calibration",)),
    _Cause("lloq", (Check.LLOQ,), follows=("calibration",)),
    _Cause("method-blank", (Check.BLANK,), "The method blank is clean", ("carryover",), {Role.METHOD_BLANK}),
    _Cause("clock", (Check.CLOCK,), "Runs are inside a period", ("tune", "ccv")),
    _Cause(
        "sequence",
        (Check.SEQUENCE,),
        "Runs have the QC that they need",
        (*_BEFORE_SAMPLES, "clock", "internal-standards", "surrogates"),
    ),
    _Cause("surrogates", (Check.SURROGATE,), "The surrogates are within limits", ("internal-standards", "calibration")),
    _Cause("storage-blank", (Check.BLANK,), follows=("carryover",), roles={Role.STORAGE_BLANK}),
    _Cause("saturation", (Check.SATURATION, Check.OVER_RANGE), follows=("carryover",)),
    _Cause("matrix-spike", (Check.MATRIX_SPIKE, Check.RPD)),
    _Cause("frequency", (Check.FREQUENCY,), "The QC run that was due has come"),
    _Cause("holding-time", (Check.HOLDING_TIME,)),
)


def alert_on_runs(book: AlertBook, method: str, runs: Sequence[JudgedRun], quiet: Collection[str]) -> None:
    """`runs` are in injection order, and may have been here before. The `quiet` ones raise nothing."""
    for judged in (judged for judged in runs if judged.role is not Role.IGNORED):
        episodes = _Episodes(book, method, judged, judged.run.path in quiet)
        episodes.of_the_file()
        if judged.run.injected:
            episodes.of_contamination()
            episodes.of_a_question()
            for cause in (cause for cause in _CAUSES if judged.role in cause.roles):
                episodes.of(cause)


def alert_on_drift(book: AlertBook, evaluation: Evaluation, quiet: Collection[str]) -> None:
    """It lasts while anything drifts at half that pace, or has gone on to fail."""
    method, series = evaluation.method, recent_trends(evaluation)
    last = next((judged for judged in reversed(evaluation.runs) if judged.run.is_complete), None)
    # Where some surrogates may be out, one that drifts costs nothing yet.
    is_lenient = method.surrogate_recovery and method.surrogate_recovery.may_be_out
    series = [each for each in series if not (is_lenient and each.check == "surrogate")]
    if last is None or last.failed(*trends.CHECKS):
        return
    if not trends.drifts(series, 2 * trends.SOON):
        book.clear("drift", f"The drift has stopped: {last.run.name}", method.name)
    elif (soon := trends.drifts(series)) and last.run.path not in quiet:
        with book.together:
            if not book.open("drift", method.name) and book.is_first_time(f"drift {method.name} {last.run.injected}"):
                message = f"Find the cause before a run fails: a{soon[0]['message'][1:]}"
                book.raise_("drift", message, method.name, check=soon[0]["check"], subject=soon[0]["subject"])


@dataclass(frozen=True)
class _Episodes:
    book: AlertBook
    method: str
    judged: JudgedRun
    is_quiet: bool

    def of(self, cause: _Cause) -> None:
        judged, findings = self.judged, self.judged.of(*cause.checks)
        failed = judged.failed(*cause.checks)
        if cause.kind == "clock":  # a period that ran out unclosed is the clock's fault too
            failed += [finding for finding in judged.failed(Check.CLOSING_CCV) if finding.details.get("missing")]
        if failed:
            self._fault(cause.kind, _words(judged, failed), failed[0], cause.follows, lasts=bool(cause.closing))
            return
        is_verdict = cause.kind != "calibration" or any(finding.subject for finding in findings)  # its last standard
        is_verdict = is_verdict and not (judged.is_startup and cause.kind != "tune")  # its findings only warn
        if is_verdict and acceptable(findings) and not any(finding.awaited for finding in findings):
            self._sound(cause.kind, f"{cause.closing} again: {judged.run.name}")

    def of_a_question(self) -> None:
        """Until it is answered, the run and all that rest on it cannot pass."""
        judged = self.judged
        if questions := [each for each in judged.of(Check.LEVEL) if not acceptable([each])]:
            self._fault("question", _words(judged, questions), questions[0])
        elif judged.level and judged.run.is_complete and judged.role is not Role.ICAL:
            self._sound("question", f"The level of {judged.run.name} is no longer in question")
        elif judged.role is Role.ICAL and any(each.subject for each in judged.of(Check.ICAL)):
            self._sound("question", f"The calibration's levels are no longer in question: {judged.run.name}")

    def of_contamination(self) -> None:
        judged, found = self.judged, self.judged.contaminant
        if not judged.run.is_complete or not judged.method.carryover:
            return
        if found is None:
            self._sound("carryover", f"The system is clean again: {judged.run.name}")
            return
        name = re.sub(r"[A-Z](?=[a-z])", lambda letter: letter[0].lower(), found.result.name, count=1)
        over = next((finding for finding in judged.failed(Check.OVER_RANGE) if "dilution" in finding.details), None)
        repeat = f". Then repeat it diluted {over.details['dilution']:g}x" if over else ""
        self._fault(
            "carryover", f"Inject an instrument blank next: {found.source} has {name} {found.why}{repeat}", over
        )

    def of_the_file(self) -> None:
        run, findings = self.judged.run, [finding for finding in self.judged.of(Check.FILE) if not finding.pending]
        if findings and run.injected and run.state is not State.UNREADABLE:
            self._fault("acquisition", f"{findings[0].action.rstrip('.')}: {findings[0].message}", findings[0])
        elif findings and (
            run.scan_count or run.state is State.UNREADABLE
        ):  # an empty folder is a run that never began
            self._fault("file", f"{findings[0].action.rstrip('.')}: {findings[0].message}", findings[0], lasts=False)
        elif run.injected and run.scan_count:
            self._sound("acquisition", f"The instrument is acquiring again: {run.name}")

    def _cause(self, kind: str) -> str:
        """By the injection, which a renamed file keeps."""
        run = self.judged.run
        return f"{kind} {self.method} {run.injected.isoformat() if run.injected else run.path}"

    def _fault(
        self, kind: str, message: str, finding: Finding | None, follows: Sequence[str] = (), lasts: bool = True
    ) -> None:
        book, run = self.book, self.judged.run
        injected = run.injected.isoformat() if run.injected else None
        with book.together:
            if self.is_quiet or not book.is_first_time(self._cause(kind)):
                return
            if alert := book.open(kind, self.method):
                if run.injected and run.injected > _last_shown(alert):
                    book.amend(alert, latest=injected)
            elif not any(book.open(other, self.method) for other in follows):
                about: AlertDetails = {"path": run.path, "name": run.name, "injected": injected, "latest": injected}
                if finding:
                    about |= {
                        "check": finding.id,
                        "subject": finding.subject,
                        "value": finding.value,
                        "rule": finding.rule,
                    }
                book.raise_(kind, message, self.method, lasts=lasts, **about)

    def _sound(self, kind: str, message: str) -> None:
        """Only the last run that showed the fault, or a later one, can clear it."""
        alert, injected = self.book.open(kind, self.method), self.judged.run.injected
        if alert and injected and injected >= _last_shown(alert):
            with self.book.together:
                self.book.forget(self._cause(kind))
                self.book.clear(kind, message, self.method)


def _last_shown(alert: Alert) -> datetime:
    return datetime.fromisoformat(alert["latest"] or alert["raised_at"])


def _words(judged: JudgedRun, failed: Sequence[Finding]) -> str:
    more = f" (and {len(failed) - 1} more)" if failed[1:] else ""
    message = re.sub(r"; scans \d+ to .*", "", failed[0].message)
    return f"{failed[0].action.rstrip('.')}: in {judged.run.name}, {message}{more}"
