import re
import tomllib
from dataclasses import replace

import pytest

from monitor.demo.instrument import Component
from monitor.onboarding.guessing import rank_methods
from monitor.onboarding.survey import latest_ical, survey
from tests.builders import Shift, finding
from tests.processes import run, run_json
from tests.writers import write_run


def init(root, shift, *options, typed=None):
    shift.write(root / "data")
    done = run("init", "data", *options, cwd=root, typed=typed)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout, tomllib.loads((root / "config.toml").read_text("utf-8"))


def verdicts(root):
    return {
        each["name"]: (each["role"], each["level"], each["verdict"]) for each in run_json("check", cwd=root)["runs"]
    }


@pytest.mark.parametrize(
    ("method", "blank"),
    [
        ("som01-trace", "MB"),
        ("olc02", "MB"),
        ("8240b", "MB"),
        ("8260d", "MB"),
        ("8260b", "MB 8260B"),
        ("624.1", "MB 624"),
    ],
)
def test_the_method_is_recognised_from_the_standards_the_levels_and_the_names(tmp_path, method, blank):
    runs = survey(Shift(method).tune().ical().sample(blank).write(tmp_path), lambda *_: None).runs
    assert rank_methods(runs, latest_ical(runs))[0].method.name == method


def test_an_untidy_folder_of_years_starts_from_its_latest_calibration(tmp_path):
    shift = Shift().ready().sample("Old").tune("BFB2", at=24 * 400).ical().sample("VBLK02").sample("A1").ccv()
    last = shift.runs[-2]
    for stray in ("data/notes.txt", "data/VOC.M/acq.ms", "data/x.qgd", "data/empty.D/runstart.txt"):
        (tmp_path / stray).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / stray).write_text("no run")
    write_run(tmp_path / "data/16.cdf", last.header.name, last.header.injected, last.scans)
    said, config = init(tmp_path, shift, "--yes")
    assert (config["method"], config["since"]) == ("som01-trace", shift.runs[8].header.injected)
    assert all(
        words in said for words in ("17 runs", "The 8 runs before", "Shimadzu", "empty.D", "1,4-Difluorobenzene (6.")
    )
    judged = [each for each in run_json("check", cwd=tmp_path)["runs"] if each["injected"]]
    assert [each["verdict"] for each in judged if each["role"] != "ignored"] == ["pass"] * 9
    assert "is already there" in run("init", "data", "--yes", cwd=tmp_path).stderr


def ical_with_slipped_decimals():
    shift = Shift("8260d").tune()
    alike = shift.vials.rrf("o-Xylene") / shift.vials.rrf("m,p-Xylene")
    for name, level in {"01": 1, "02": 2, "05": 5, "10": 10, "20": 20, "40": 40}.items():
        shift.standard(f"{name} VOC CAL", level / (10 if name in ("01", "02") else 1), {"m,p-Xylene": 2 * alike})
    return shift.sample("MB").sample("A1", {"m,p-Xylene": 8}, {"m,p-Xylene": alike})


def test_check_points_out_a_level_that_the_responses_contradict():
    judged = ical_with_slipped_decimals().judged("02 VOC CAL")
    assert finding(judged, "level").value == pytest.approx(0.2, abs=0.02)
    assert "If it is 0.2," in finding(judged, "level").action
    assert ical_with_slipped_decimals().judged("05 VOC CAL").of("level") == []


def test_a_slipped_decimal_point_and_a_doubled_compound_are_proposed(tmp_path):
    said, config = init(tmp_path, ical_with_slipped_decimals(), "--yes", "--method", "8260d")
    assert {each["pattern"]: each["level"] for each in config["names"]} == {"^01 VOC CAL$": 0.1, "^02 VOC CAL$": 0.2}
    assert "m,p-Xylene responds twice as much as o-Xylene" in said
    assert "# UNSURE: 01 VOC CAL is 1 by its name" in (tmp_path / "config.toml").read_text("utf-8")
    sample = run_json("check", cwd=tmp_path)["runs"][-1]
    assert [c["concentration"] for c in sample["compounds"] if c["name"] == "m,p-Xylene"] == [
        pytest.approx(8, rel=0.05)
    ]


def test_runs_whose_names_say_nothing_are_set_up_by_questions(tmp_path):
    shift = Shift("8260d").tune("Morning")
    for letter, level in zip("ABCDE", shift.levels, strict=True):
        shift.standard(f"Mix {letter}", level)
    shift.sample("MB").add("Cook", []).sample("A1")
    answers = ["nonsense", "8260D", *[""] * 6, "ignored", "-1", *map(str, shift.levels)]
    answers += ["", "Nothing=2", "MEK=1,0", "", ""]
    said, config = init(tmp_path, shift, typed="\n".join(answers) + "\n")
    assert all(words in said for words in ("Type one of", "Type a number", "Nothing: expected a compound"))
    profile = tomllib.loads((tmp_path / config["method"]).read_text("utf-8"))
    assert (profile["extends"], profile["targets"]) == ("8260d", {"2-Butanone": {"multiple": 1}})
    found = verdicts(tmp_path)
    assert (found["Morning"][0], found["Mix E"][:2], found["Cook"][0]) == ("tune", ("ical", 40), "ignored")
    assert found["A1"][2] in ("pass", "warn")


def test_a_method_of_the_labs_own_gets_its_steady_peak(tmp_path):
    shift, standard = Shift(), Component("", 8, {105: 100, 120: 50, 77: 12}, 105, 5)
    for size in (1, 3, 9, 2):
        shift.add(
            f"R{size}",
            [standard, replace(standard, typical_min=11, spectrum={57: 100, 71: 60}, quant_ion=57, size=size)],
        )
    _, config = init(tmp_path, shift, "--yes")
    (own,) = tomllib.loads((tmp_path / config["method"]).read_text("utf-8"))["internal_standards"].values()
    assert own == {"ions": [105, 120], "rt_min": pytest.approx(8, abs=0.02)}


def test_real_runs_get_their_internal_standard_and_agree_with_the_vendors_integration(tmp_path, shared):
    run("init", shared / "real/agilent-sequence", "--yes", cwd=tmp_path)
    assert re.search(r"ions = \[105, 120], rt_min = 6.3\b", (tmp_path / "lab-method.toml").read_text("utf-8"))
    report = run_json("compare", cwd=tmp_path)
    standard = [pair["area_percent"] for pair in report["pairs"] if pair["compound"] == "TIC at 6.3 min"]
    assert (len(standard), max(map(abs, standard)) < 3, report["area_scale"]) == (8, True, pytest.approx(10, abs=0.2))


def test_with_nobody_to_answer_init_says_so_and_writes_nothing(tmp_path):
    Shift().tune().sample("A1").write(tmp_path / "data")
    done = run("init", "data", cwd=tmp_path, typed="")
    assert (done.returncode, "--yes" in done.stderr, (tmp_path / "config.toml").exists()) == (2, True, False)
