"""A program that uses every stable import of docs/python.md, as it was written for an earlier release.

Do not adapt it to a change: if it fails, so do the programs of users. Its argument is a folder of runs in which
01.D is a tune and 09.D, the last, is over range in trichloroethene.
"""

import contextlib
import io
import json
import sys
from dataclasses import replace
from datetime import UTC
from pathlib import Path

from ions.formats import open_run
from ions.run import Header, Run, State
from ions.scans import Scans
from ions.tracing import chromatogram_of
from monitor.cli import main
from monitor.evaluate import evaluate
from monitor.measurement import measure
from monitor.methods.load import load_method
from monitor.views.as_json import runs_json

folder = Path(sys.argv[1])

reader = open_run(folder / "09.D", zone=UTC, sim=False)
run = reader.read()
assert reader.peek().name == run.header.name == "A2"
assert (run.state, run.problem, run.is_blocked) == (State.COMPLETE, "", False)

scans = run.scans
apex = int(scans.eicp(130).argmax())
assert len(scans) == len(scans.times_s) == len(scans.tic) == len(scans.offsets) - 1
assert len(scans.mz) == len(scans.abundance)
assert 130 in scans.ions()
assert scans.spectrum(apex, apex)[130] == scans.eicps([95, 130])[1, apex]
assert (len(scans.head(10)), len(scans.since(10))) == (10, len(scans) - 10)
assert Scans.of([1.0, 2.0], [1, 2], [78.0, 77.0, 78.0], [5, 1, 7]).eicp(78).tolist() == [5, 7]

chromatogram = chromatogram_of(scans, finished=True)
peak = max(chromatogram.of_ion(130), key=lambda peak: peak.area)
assert peak in chromatogram.peaks[130]
assert peak.start_s < peak.apex_s < peak.end_s < chromatogram.last_s
assert peak.first < apex < peak.last
assert min(peak.height, peak.width_s, len(chromatogram.tic_peaks)) > 0
assert chromatogram.finished
assert all(each.ions and each.start_s <= each.end_s for each in chromatogram.saturations)

method = load_method("som01-trace", folder=Path(), validation=None)
assert (method.name, method.units) == ("som01-trace", "ug/L")
assert "Benzene" in method.targets
assert "Chlorobenzene-d5" in method.internal_standards
assert "Toluene-d8" in method.surrogates
assert "Chlorobenzene-d5" in [compound.name for compound in method.markers]
assert "Benzene" not in method.bystanders

measurements = [measure(path.name, open_run(path).read(), method) for path in sorted(folder.glob("*.D"))]
tune = measurements[0]
assert (tune.path, tune.name, tune.state, tune.is_complete) == ("01.D", "BFB", State.COMPLETE, True)
assert tune.injected == tune.header.injected
assert tune.scan_count == len(tune.chromatogram.times_s)
assert 95 in tune.tune.abundances
in_memory = Run(Header("A3", run.header.injected), State.COMPLETE, scans)
assert measure(path="A3", run=replace(in_memory, state=State.ACQUIRING), method=method).is_acquiring

evaluation = evaluate(method, runs=measurements[::-1])
judged = evaluation.runs[-1]
assert (evaluation.failed, evaluation.method.name) == (True, "som01-trace")
assert (judged.run.path, judged.role, judged.verdict, judged.blank_required) == ("09.D", "sample", "fail", True)
assert judged.drift is not None
assert all(each.role != "sample" for each in judged.witnesses)
(finding,) = judged.failed("over-range")
assert finding in judged.findings
assert (finding.id, finding.subject, finding.status) == ("over-range", "Trichloroethene", "fail")
assert finding.value > finding.high
assert all((finding.rule, finding.message, finding.action, finding.details["dilution"]))
result = next(result for result in judged.results if result.name == "Trichloroethene")
assert result.kind == "target"
assert result.on_column > 25
assert result.area > 0
assert abs(result.rt_s - peak.apex_s) < 1

runs = runs_json(evaluation)
assert type(runs) is type(runs[-1]["checks"]) is list
assert type(runs[-1]) is type(runs[-1]["compounds"][0]) is dict

sys.argv = ["gcms-monitor", "check", str(folder), "--method", "som01-trace", "--json"]
status = None
with contextlib.redirect_stdout(io.StringIO()) as printed:
    try:
        main()
    except SystemExit as stop:
        status = stop.code
assert status == 1
assert json.loads(printed.getvalue())["runs"] == [run | {"instrument": None} for run in json.loads(json.dumps(runs))]
print("Every stable import works.")
