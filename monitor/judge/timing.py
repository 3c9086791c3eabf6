"""Opening and closing periods."""

from dataclasses import replace
from datetime import datetime

from monitor.findings import Finding, Status, acceptable
from monitor.judge.context import Context
from monitor.rules.ccv import awaits_closing, closed_by, never_closed
from monitor.rules.clock import check_clock, open_period
from monitor.rules.order import Step
from monitor.rules.tune import check_tune
from monitor.verdicts import JudgedRun


def apply_tune(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """A passing tune opens a period. A failed one opens nothing, and shows the instrument unfit to go on."""
    method, bench, name = context.method, context.bench, judged.run.name
    if method.tune is None:
        return
    findings = list(check_tune(method, method.tune, judged.run))
    judged.findings += findings
    if acceptable(findings):
        bench.tune = Step(name, True)
        if method.clock:
            bench.begin(open_period(method.clock, name, injected))
    elif any(finding.status is Status.FAIL for finding in findings):
        bench.tune = Step(name, False)
        end_period(context, f"the last tune ({name}) failed")


def end_period(context: Context, why: str) -> None:
    if context.bench.period:
        context.bench.period = replace(context.bench.period, ended_early=why)


def is_in_period(context: Context, injected: datetime) -> bool:
    period = context.bench.period
    return context.method.clock is None or (period is not None and period.admits(injected))


def judge_clock(context: Context, judged: JudgedRun, injected: datetime) -> None:
    if rule := context.method.clock:
        judged.findings.append(check_clock(context.method, rule, context.bench.period, injected))


def await_closing(context: Context, judged: JudgedRun) -> None:
    rule, period = context.method.closing_ccv, context.bench.period
    if rule and period:
        judged.findings.append(awaits_closing(context.method, rule, period))
        context.bench.unclosed.append((period, judged))


def close(context: Context, ccv: str, status: Status) -> None:
    """Settles every run that waits for a closing CCV."""
    if rule := context.method.closing_ccv:
        for _, judged in context.bench.unclosed:
            _settle(judged, closed_by(context.method, rule, ccv, status))
    context.bench.unclosed = []


def expire(context: Context, injected: datetime | None) -> None:
    """Fails the runs whose period was over before this injection, unclosed. With None, all that wait."""
    bench, rule = context.bench, context.method.closing_ccv
    for period, judged in bench.unclosed:
        if rule and (injected is None or injected > period.end):
            _settle(judged, never_closed(context.method, rule, period, recalibrated=injected is None))
    bench.unclosed = [(period, judged) for period, judged in bench.unclosed if injected and injected <= period.end]


def _settle(judged: JudgedRun, outcome: Finding) -> None:
    judged.findings = [outcome if finding.id == outcome.id else finding for finding in judged.findings]
