"""A day of extracts in the console at 80 by 24, and beside an instrument of volatiles in one daemon."""

import io
import json
import re
from dataclasses import replace
from functools import cache

import pytest
from rich.console import Console, Group

from ions.run import State
from monitor.console.now import now_tab
from monitor.demo.extracts import FOR_EXTRACTS
from monitor.views.waiting import AwaitedQc
from tests.bench import Bench
from tests.builders import START, Shift
from tests.monitor.console.test_console import console, in_a_loop
from tests.monitor.review.test_extract_advice import calibrated, solvent_blank

OF_VOLATILES = re.compile(r"(?i)purg|\btraps?\b|sparg|\bBFB")


@cache
def troubled_day():
    """Runs 1 and 2 fail on breakdown and on tailing. After the calibration, 11 is over range and 13 and 14 fail."""
    shift = Shift("8270e", constant_surrogates=True)
    shift.add("DFTPP1", shift.vials.tune(broken_down=0.3))
    shift.instrument = replace(FOR_EXTRACTS, tailing=2.5)
    shift.tune("DFTPP2")
    shift.instrument = FOR_EXTRACTS
    shift.tune("DFTPP3").ical().standard("ICV 40 ppm", 40).sample("MB").sample("W1", {"Pyrene": 250})
    solvent_blank(shift).sample("W2", {"Pyrene": 20}, {"Phenol-d6": 0.3, "2-Fluorophenol": 0.3})
    return shift.sample("W3", factors=dict.fromkeys(shift.method.internal_standards, 0.4))


def now_at_80_by_24(shift):
    """The first tab, in the 14 lines that a banner with a failure leaves it."""
    out = Console(file=io.StringIO(), width=80)
    out.print(Group(*now_tab(shift.board(START), AwaitedQc(START), 80, 14)))
    assert len(out.file.getvalue().splitlines()) <= 14
    return " ".join(out.file.getvalue().split())


def test_tailing_and_breakdown_have_their_lines_while_the_tune_runs():
    shift = Shift("8270e")
    shift.add("DFTPP", shift.vials.tune(broken_down=0.3), state=State.ACQUIRING, until_min=28)
    lines = shift.board(START)["running"]["checks"]
    assert [(line["mark"], line["status"]) for line in lines] == [
        ("T", "pass"),
        ("P", "pass"),
        ("B", "pass"),
        ("D", "fail"),
    ]
    assert sorted(lines, key=lambda line: line["at_s"])[-1]["mark"] == "D"
    assert "the likely cause is a dirty or active liner" in now_at_80_by_24(shift)


def test_the_whole_cause_of_tailing_fits():
    shift = Shift("8270e", replace(FOR_EXTRACTS, tailing=2.5)).tune("DFTPP", state=State.ACQUIRING, until_min=19.5)
    assert "at the head of the column or in the liner" in now_at_80_by_24(shift)


@pytest.mark.parametrize(("share", "mark"), [(1, ""), (0.4, "X")])
def test_all_six_internal_standards_are_shown_whether_they_pass_or_fail(share, mark):
    shift = calibrated().sample("MB")
    factors = dict.fromkeys([*shift.method.internal_standards, *shift.method.surrogates], share)
    text = now_at_80_by_24(shift.sample("W1", factors=factors, state=State.ACQUIRING, until_min=31))
    shown = re.findall(rf"(\d){mark}: (\d+)%", text)
    assert [number for number, _ in shown] == list("123456")
    assert [float(percent) for _, percent in shown] == pytest.approx([100 * share] * 6, rel=0.05)


@in_a_loop
async def test_the_peaks_of_a_failed_tune_are_drawn_and_a_compound_is_found_by_name(tmp_path):
    bench = Bench(tmp_path, troubled_day())
    with bench.put(*range(1, 14)).watching():
        async with console(bench) as analyst:
            await analyst.sees("W2")
            await analyst.press("2", "enter", "2")
            await analyst.sees("ug/L Compound", "8 U Anthracene")
            assert "5 Tailing" not in analyst.text()
            assert "Acetophenone" not in analyst.text()  # it is not in the standards, so it is listed last
            await analyst.press("1", "slash", *"pyr")
            await analyst.sees("Pyrene", " ug/L")
            assert "Anthracene" not in analyst.text()
            await analyst.press("escape")
            await analyst.sees("8 U Anthracene")
            await analyst.press("escape", *["up"] * 11, "enter")
            await analyst.sees("FAIL tailing", "active sites", "m/z 266", "[", "]")
            await analyst.press("escape", "up", "enter")
            await analyst.sees("FAIL breakdown", "dirty or active liner", "4,4'-DDE 7.", "4,4'-DDD 22.")


def test_one_daemon_watches_an_instrument_of_each_kind_and_speaks_to_each_in_its_own_words(tmp_path):
    bench = Bench(tmp_path)
    extracts = tmp_path / "extracts"
    extracts.mkdir()
    sections = "[[instruments]]\nname = 'VOA'\nfolder = 'data'\n"
    sections += "[[instruments]]\nname = 'SVOA'\nfolder = 'extracts'\nmethod = '8270e'"
    with bench.configure(sections=sections).watching() as watcher:
        bench.put(*range(1, 10))
        troubled_day().write(extracts)
        runs = bench.comes_to_agree_with_check()
        watcher.wait_for(event="alert", instrument="SVOA", kind="internal-standards")
        events = watcher.events(instrument="SVOA")
        messages = {(alert["instrument"], alert["kind"]): alert["message"] for alert in bench.status()["alerts"]}
        status = bench.run("status", "--instrument", "SVOA").stdout
    failed = {(run["instrument"], run["name"]) for run in runs if run["verdict"] == "fail"}
    assert failed == {("VOA", "A2"), *(("SVOA", name) for name in ("DFTPP1", "DFTPP2", "W1", "W2", "W3"))}
    assert messages["VOA", "carryover"].startswith("Inject an instrument blank next")
    assert messages["SVOA", "carryover"].startswith("Inject a solvent blank next")
    assert "W3" in status
    assert not OF_VOLATILES.findall(json.dumps(events) + status)


def test_the_board_never_speaks_of_a_purge_or_a_trap_in_a_day_of_extracts():
    day = troubled_day()
    shift = Shift("8270e")
    for measurement in day.measurements:
        shift.measurements.append(measurement)
        assert not OF_VOLATILES.findall(json.dumps(shift.board(measurement.injected)))
