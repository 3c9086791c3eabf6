import io
import json
from dataclasses import replace

import numpy as np

from ions.identification.identify import identify
from ions.identification.unscanned import unscanned
from ions.run import Header, Run, State
from monitor.measurement import measure
from monitor.state.packing import pack, unpack
from tests.builders import START
from tests.ions.bench import bench, silenced


def measured():
    scans = silenced(bench().sample({"Benzene": 3}), (400, 470))
    run = Run(Header("A1", START), State.COMPLETE, silenced(scans, masses=(176, 999)))
    return measure("A1.D", replace(run, scan_range=(35, 175)), bench().method)


def searched(run):
    found = identify(run.chromatogram, bench().standard.library, bench().method.criteria)
    return {name: hit.area for name, hit in found.hits.items()}, unscanned(run.chromatogram, found)


def test_a_stored_run_still_knows_what_was_scanned():
    run = measured()
    stored = unpack(run.path, pack(run))
    assert stored.chromatogram.background == run.chromatogram.background
    assert searched(stored) == searched(run)
    assert {"Trichloroethene", "1,2,4-Trichlorobenzene"} <= set(searched(stored)[1])


def test_a_run_that_was_stored_without_those_facts_opens_whole():
    run = measured()
    file = io.BytesIO()
    arrays = dict(np.load(io.BytesIO(pack(run))))
    facts = json.loads(arrays["facts"].tobytes())
    del facts["recorded"], facts["scan_range"], arrays["reach"]
    np.savez(file, **arrays | {"facts": np.frombuffer(json.dumps(facts).encode(), np.uint8)})
    assert searched(unpack(run.path, file.getvalue())) == (searched(run)[0], {})
