"""What `plan` foresees is what `check` says once the vials have been run and have measured well."""

import random
from datetime import timedelta

import pytest

from monitor.core.findings import Check, Status
from monitor.evaluate import evaluate
from monitor.methods.load import built_in_methods
from monitor.planning.forecast import foresee
from monitor.planning.mending import mend
from monitor.planning.queue import Pace
from monitor.qc.sequence.assumed import NEED_NO_SCANS
from tests.builders import START, Shift, built_in
from tests.monitor.planning.queues import MEMO, present_after, vials

SEEDS = range(8)
CYCLES_MIN = (25, 40, 60, 90)


def empty_shift(method):
    """The standards for extracts have their surrogates at one amount, which shows how much a sample was given."""
    return Shift(method, constant_surrogates=built_in(method).extraction is not None)


def random_names(rng, shift):
    """A shift as an analyst might load it, with some QC left out, swapped or put in at random."""
    method = shift.method
    tune = [method.tune.short_name] if method.tune else []
    check = "LCS" if method.ccv.by_lcs else "CCV"
    ical = [f"ICAL {level:g} {'ppm' if method.extraction else 'ppb'}" for level in shift.levels]
    strays = [*tune, "CCV", "Method blank", "Blank", "Rinse", *["LCS"] * bool(method.lcs)]
    needs_an_lcs = method.ccv.by_lcs or method.sequence.batch_qc_first
    names = [*tune, *ical, *["CCV"] * method.ccv.by_icv, *["LCS"] * needs_an_lcs, "Method blank"]
    if rng.random() < 0.15:
        del names[rng.randrange(len(names))]
    for _ in range(rng.randint(1, 3)):
        for _ in range(rng.randint(1, 14)):
            names.append(f"W-{100 + len(names)}")
            if method.matrix_spike and rng.random() < 0.1:
                names += [f"{names[-1]} MS", f"{names[-1]} MSD"]
            if rng.random() < 0.12:
                names.append(rng.choice(strays))
        opening = [each for each in (*tune, check, "Method blank") if rng.random() < 0.8]
        if rng.random() < 0.25:
            rng.shuffle(opening)
        names += opening
    return names


def run_well(shift, forecast):
    """Adds to the shift a run that measures well for each vial, at the time that was foreseen."""
    method = shift.vials.method
    for judged in forecast.judged.values():
        name = judged.run.name
        at = (judged.run.injected - START) / timedelta(hours=1)
        level = judged.level or shift.levels[2]
        if judged.role == "tune":
            shift.tune(name, at=at)
        elif judged.role in ("ical", "ccv"):
            shift.standard(name, level, at=at)
        elif judged.role in ("icv", "lcs", "ms", "msd"):
            shift.sample(name, {target: method.amount_at(target, level) for target in method.targets}, at=at)
        else:
            shift.sample(name, at=at)
    return evaluate(shift.method, shift.measurements, shift.lab, MEMO)


def outcome(judged):
    """All that does not depend on the size of a peak."""
    # Whether the lab calibrates these compounds is not known before its ICAL has been measured.
    for_a_few = [limit.label for limit in judged.method.holding_time.limits if limit.compounds]
    findings = [each for each in judged.of(*NEED_NO_SCANS) if each.subject not in for_a_few]
    timing = {(each.id, each.subject, each.status, each.value) for each in findings}
    timing = {each for each in timing if each[0] is not Check.ASSOCIATED_QC or each[2] is not Status.WARN}
    failures = {each.id for each in judged.having(Status.FAIL)}
    return judged.run.name, judged.role, judged.run.injected, judged.period, timing, failures


def new_shift(method, names):
    """Every third sample runs out of its holding time some hours into the shift."""
    limits = [each for each in built_in(method).holding_time.limits if each.until == "injected"]
    limit = min(limits, key=lambda each: (bool(each.label), each.days))
    since = START - timedelta(days=limit.days) + timedelta(hours=20)
    rows = [name for name in names if name.startswith("W-") and " " not in name][::3]
    if limit.since == "extracted":
        return empty_shift(method).with_sheet(*rows, collected=since - timedelta(days=1), extracted=since)
    return empty_shift(method).with_sheet(*rows, collected=since, received=since, ph=2)


@pytest.mark.parametrize("method", built_in_methods())
def test_the_forecast_from_any_point_of_a_shift_equals_the_verdicts_on_it(method):
    failed = set()
    for seed in SEEDS:
        rng = random.Random(seed)
        names = random_names(rng, empty_shift(method))
        shift = new_shift(method, names)
        cycle = timedelta(minutes=rng.choice(CYCLES_MIN))
        run_s = empty_shift(method).sample("any").measurements[0].chromatogram.last_s
        pace = Pace(START, cycle, run_s, START.tzinfo)
        checked = list(map(outcome, run_well(shift, foresee(present_after(shift), vials(names), pace)).runs))
        failed.update(*(each[-1] for each in checked))
        for done in (0, rng.randrange(1, 7), rng.randrange(len(names))):
            later = Pace(pace.time_of(done), cycle, run_s, START.tzinfo)
            forecast = foresee(present_after(shift, done), vials(names[done:]), later)
            assert list(map(outcome, forecast.judged.values())) == checked[done:], (seed, done)
    assert failed >= {Check.CLOCK, Check.SEQUENCE, Check.HOLDING_TIME}


@pytest.mark.parametrize("method", built_in_methods())
def test_a_mended_queue_passes_when_it_is_run(method):
    mended_queues = 0
    for seed in SEEDS[:6]:
        rng = random.Random(seed)
        shift = empty_shift(method)
        names = random_names(rng, shift)
        run_s = empty_shift(method).sample("any").measurements[0].chromatogram.last_s
        pace = Pace(START, timedelta(minutes=rng.choice(CYCLES_MIN[:3])), run_s, START.tzinfo)
        forecast = foresee(present_after(shift), vials(names), pace)
        if sum(name.startswith("ICAL") for name in names) < len(shift.levels):
            continue  # where the lab chooses its levels, nothing says which is missing
        mended = mend(forecast)
        mended_queues += forecast.fails
        evaluation = run_well(shift, mended.forecast)
        assert [(each.run.name, each.having(Status.FAIL)) for each in evaluation.runs if each.verdict == "fail"] == []
        assert [each for _, each in evaluation.bench.unclosed if each.role == "sample"] == []
        assert set(forecast.vials) <= set(mended.forecast.vials)
    assert mended_queues >= 2
