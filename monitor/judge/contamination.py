"""Follows what hot samples leave in the system and on each purge inlet."""

from dataclasses import replace

from monitor.findings import Status, acceptable
from monitor.judge.context import Context
from monitor.methods.rules import CarryoverRule
from monitor.roles import FIELD_SAMPLES, SPIKES, Role
from monitor.rules import carryover
from monitor.rules.carryover import Contaminant
from monitor.rules.saturation import Clipped
from monitor.verdicts import JudgedRun

ITS_OWN_MERITS = ("file", "is-area", "is-rt", "surrogate", "blank", "saturation")


def track_contamination(context: Context, judged: JudgedRun, rule: CarryoverRule, clipped: list[Clipped]) -> None:
    method, bench, calibration = context.method, context.bench, context.calibration
    role, results, name = judged.role, judged.results, judged.run.name
    inlet = judged.entry.info.inlet.lower() if rule.same_inlet else ""
    present = _merged(
        [replace(each, inlet=judged.entry.info.inlet) for each in bench.inlets.get(inlet, [])], bench.contaminants
    )
    left = carryover.contaminants(method, rule, name, results, clipped, calibration)
    is_whole = not judged.of("file")
    if role in FIELD_SAMPLES | SPIKES:
        findings = list(carryover.check_carryover(method, rule, present, results, calibration))
        judged.findings += [finding for finding in findings if is_whole or finding.status is Status.FAIL]
        judged.findings += carryover.warn_of_non_targets(method, rule, left)
        dirty = {finding.subject for finding in findings if finding.status is not Status.PASS or not is_whole}
    else:
        is_sound = acceptable(judged.of(*ITS_OWN_MERITS))
        seen = {each.result.name: carryover.remains(method, rule, each, results, calibration) for each in present}
        dirty = {name for name, pair in seen.items() if not is_sound or pair is None or pair[0] >= pair[1]}
    if role is Role.INSTRUMENT_BLANK:
        new = {finding.subject for finding in judged.failed("blank")} - {each.result.name for each in (*present, *left)}
        left += [Contaminant(result, name, "above the blank limit") for result in results if result.name in new]

    def after(before: list[Contaminant]) -> list[Contaminant]:
        return _merged(before if any(each.result.name in dirty for each in before) else [], left)

    bench.contaminants = after(bench.contaminants)
    if inlet:
        bench.inlets[inlet] = after(bench.inlets.get(inlet, []))


def _merged(earlier: list[Contaminant], later: list[Contaminant]) -> list[Contaminant]:
    return list({contaminant.result.name: contaminant for contaminant in (*earlier, *later)}.values())
