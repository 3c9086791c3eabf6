"""What is measured in this process."""

import contextlib
import io
import logging
import statistics
import time
from dataclasses import replace
from functools import partial

import entab
import numpy as np
import pymzml
import pyopenms
from rainbow.agilent.chemstation import parse_ms

from ions.formats import open_run
from ions.formats.mzml_spectrum import _bundled_vocabulary
from ions.tracing import Tracing
from monitor.evaluate import evaluate
from monitor.ingest.tree import Tree
from monitor.measurement import measure
from monitor.methods.load import load_method
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.lab import Lab
from monitor.views.as_json import run_report, runs_json
from tests.processes import ROOT


def milliseconds(*works, rounds=15):
    """The median of each, taken in turn so that all meet the same machine."""
    times = [[] for _ in works]
    for _ in range(rounds + 1):
        for own, work in zip(times, works, strict=True):
            started = time.perf_counter()
            work()
            own.append(1000 * (time.perf_counter() - started))
    return [statistics.median(own[1:]) for own in times]


def find_runs(folder):
    return (folder / name for name in sorted(Tree(folder).changes()))


def source_of(run):
    reader = open_run(run)
    return reader.source if reader.read().state == "complete" else None


def can(work):
    try:
        return work() is not None
    except BaseException:  # entab panics
        return False


def agilent(options, _):
    def matrix(run):
        scans = open_run(run).read().scans
        return scans.eicps(scans.ions())

    def by_entab(file):
        return [*entab.Reader(filename=str(file))]

    totals = [0, 0, 0, 0]
    runs = [(run, file) for run in find_runs(options.files / "real") if run.is_dir() and (file := source_of(run))]
    runs = [
        (run, file)
        for run, file in runs
        if can(lambda file=file: parse_ms(str(file))) and can(lambda file=file: by_entab(file))
    ]
    for run, file in runs:
        works = lambda run=run: open_run(run).read(), lambda run=run: matrix(run), lambda file=file: parse_ms(str(file))
        times = [*milliseconds(*works), *milliseconds(lambda file=file: by_entab(file), rounds=1)]
        totals = [total + each / len(runs) for total, each in zip(totals, times, strict=True)]
    scans, with_matrix, rainbow, by_peer = totals
    yield f"mean of {len(runs)} real runs that both peers read: rainbow {rainbow:.1f} ms, entab {by_peer:.0f} ms"
    yield f"to scans {scans:.1f} ms, {min(rainbow, by_peer) / scans:.2f} times as fast as the faster"
    yield f"to every EICP {with_matrix:.1f} ms, {min(rainbow, by_peer) / with_matrix:.2f} times as fast"


def mzml(options, _):
    logging.disable()

    def by_pymzml(file):
        with contextlib.redirect_stdout(io.StringIO()):
            reader = pymzml.run.Reader(str(file), obo_version=_bundled_vocabulary())
            return [(each.scan_time_in_minutes(), each.mz, each.i) for each in reader]

    def by_openms(file):
        pyopenms.MzMLFile().load(str(file), experiment := pyopenms.MSExperiment())
        return [each.get_peaks() for each in experiment]

    for file in sorted((options.files / "real/mzml").glob("*.mzML")):
        works = (
            lambda file=file, work=work: work(file) for work in (lambda f: open_run(f).read(), by_pymzml, by_openms)
        )
        own, bare, openms = milliseconds(*works, rounds=7)
        yield f"{file.name}: {own:.0f} ms, pymzml {bare:.0f} ms, pyOpenMS {openms:.0f} ms; {own / bare:.2f} times"


def whole_qc(options, _):
    method, runs = load_method("som01-trace"), list(find_runs(options.files / "sequences/som01-trace/runs"))
    measured = [measure(run.name, open_run(run).read(), method) for run in runs]
    samples = [at for at, judged in enumerate(evaluate(method, measured).runs) if judged.role == "sample"]
    pairs = []
    for at in samples:
        evaluator, file = SequenceEvaluator(method, Lab()), str(source_of(runs[at]))
        rest, _ = evaluator.finalise(measured[:at])

        def one(at=at, evaluator=evaluator, rest=rest):
            run = measure(runs[at].name, open_run(runs[at]).read(), method)
            return run_report(method, evaluator.evaluate([*rest, run]).runs[-1])

        pairs.append(milliseconds(one, lambda file=file: parse_ms(file), rounds=5))
    own, bare = (statistics.median(each) for each in zip(*pairs, strict=True))
    yield f"a simulated sample, from file to report: {own:.1f} ms, rainbow {bare:.1f} ms; {own / bare:.1f} times"
    files = [str(source_of(run)) for run in runs]
    own, bare = milliseconds(
        lambda: runs_json(evaluate(method, [measure(run.name, open_run(run).read(), method) for run in runs])),
        lambda: [parse_ms(file) for file in files],
        rounds=3,
    )
    yield f"the mean over its sequence, with the calibration: {own / len(runs):.1f} ms; {own / bare:.1f} times"
    run, method = (
        next(find_runs(options.files / "real/agilent-sequence")),
        load_method(str(ROOT / "data/examples/one-standard.toml")),
    )
    own, bare = milliseconds(
        lambda: runs_json(evaluate(method, [measure("", open_run(run).read(), method)])),
        partial(parse_ms, str(source_of(run))),
    )
    yield f"a real run, with every ion integrated and one standard judged: {own:.0f} ms; {own / bare:.1f} times"


def live_update(options, scratch):
    """Three scans at a time, from the file to the run's report."""
    method, runs = load_method("som01-trace"), list(find_runs(options.files / "sequences/som01-trace/runs"))
    before = [measure(run.name, open_run(run).read(), method) for run in runs[:8]]
    real = next(find_runs(options.files / "real/agilent-sequence"))
    for title, run in (("a simulated sample", runs[8]), ("a real file, judged as that sample", real)):
        (folder := scratch / title / "live.D").mkdir(parents=True)
        data, count = source_of(run).read_bytes(), len(open_run(run).read().scans)
        reader, tracing, evaluator, times = open_run(folder), Tracing(), SequenceEvaluator(method, Lab()), []
        header = open_run(runs[8]).peek()
        with (folder / "TEMPDAT").open("wb", buffering=0) as file:
            for piece in np.array_split(np.frombuffer(data[: -12 * count - 500], np.uint8), count // 3):
                file.write(piece.tobytes())
                started = time.perf_counter()
                live = measure("live.D", replace(reader.read(), header=header), method, tracing)
                measured = time.perf_counter()
                run_report(method, evaluator.evaluate([*before, live]).runs[-1])
                times.append((1000 * (measured - started), 1000 * (time.perf_counter() - measured)))
        tenth = len(times) // 10
        early, late = np.median(times[tenth : 2 * tenth], axis=0), np.median(times[-tenth:], axis=0)
        yield f"{title}, in its last tenth and its second: {sum(late) / sum(early):.2f} times"
        yield f"  measuring {late[0]:.1f} and {early[0]:.1f} ms; judging {late[1]:.1f} and {early[1]:.1f} ms"
