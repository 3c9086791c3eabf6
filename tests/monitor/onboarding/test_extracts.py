"""The commands that set the monitor up, for semivolatiles."""

import re
import tomllib

import pytest

from monitor.methods.load import load_method
from monitor.onboarding.guessing import rank_methods
from monitor.onboarding.survey import latest_ical, survey
from monitor.onboarding.tune_file import tune_section
from monitor.review.studies import detection_limits, select_for_mdl
from tests.builders import Shift, built_in, extended
from tests.monitor.onboarding.test_init import init
from tests.monitor.onboarding.test_init_questions import profile
from tests.processes import run, run_json

ACIDS = ["2-Fluorophenol", "Phenol-d6", "2,4,6-Tribromophenol"]
OF_VOLATILES = re.compile(r"purg|\btrap|ketone|xylene|BFB|VOA", re.I)


def ranked(folder, shift):
    runs = survey(shift.write(folder), lambda *_: None).runs
    return [each.method.name for each in rank_methods(runs, latest_ical(runs))]


@pytest.mark.parametrize(
    ("method", "blank", "expected"),
    [
        ("8270e", "SBLK01", ["8270e", "625.1"]),
        ("625.1", "MB 625", ["625.1", "8270e"]),
        ("8270e", "MB 8260D", ["8270e", "625.1"]),
    ],
)
def test_the_standards_show_semivolatiles_and_the_names_show_which_method(tmp_path, method, blank, expected):
    assert ranked(tmp_path, Shift(method).sample(blank)) == expected


def test_no_name_makes_volatiles_into_semivolatiles(tmp_path):
    found = ranked(tmp_path, Shift("8260d").sample("MB 8270E 625"))
    assert found[0] == "8260d"
    assert not {"8270e", "625.1"} & set(found)


def day_with_real_phenols(method="8270e"):
    """The acids are spiked at 80 ug/mL and recover at 35%, and the other surrogates are at 40."""
    shift = Shift(method).tune("DFTPP")
    for level in shift.levels:
        shift.standard(f"SSTD{level:03g}", level)
    poor = dict.fromkeys(ACIDS, 0.7)
    return shift.sample("SBLK01", factors=poor).sample("W-1", {"Pyrene": 20}, poor)


def last_run(root):
    last = run_json("check", cwd=root)["runs"][-1]
    recoveries = {each["subject"]: each for each in last["checks"] if each["id"] == "surrogate"}
    return last, recoveries, next(each for each in last["compounds"] if each["name"] == "Pyrene")


def test_the_volumes_amounts_and_limits_go_into_the_profile_and_real_phenols_pass(tmp_path):
    answers = ["", "", "250", "0,5", "80", "", "110-20", "20-110", "10 to 94%", "", "", "15-120", ""]
    said, _ = init(tmp_path, day_with_real_phenols(), typed="\n".join(answers) + "\n")
    assert all(words in said for words in ("fit 625.1 as well", "8, 16, 40, 80, 160 ug/mL", "Type the low limit"))
    written = profile(tmp_path)
    assert not OF_VOLATILES.search(said + "".join(file.read_text("utf-8") for file in tmp_path.glob("*.toml")))
    assert (written["extends"], written["extraction"]) == ("8270e", {"volume_ml": 250, "final_ml": 0.5})
    assert written["surrogates"]["Phenol-d6"] == {"amount": 80, "recovery": {"low": 10, "high": 94}}
    assert written["surrogates"]["Terphenyl-d14"] == {"amount": 40}
    last, recoveries, pyrene = last_run(tmp_path)
    assert {each["status"] for each in recoveries.values()} == {"pass"}
    assert recoveries["Phenol-d6"]["value"] == pytest.approx(35, abs=3)
    assert (last["units"], pyrene["concentration"]) == ("ug/L", pytest.approx(40, rel=0.05))


def test_with_yes_it_says_how_to_state_each_and_states_none(tmp_path):
    _, config = init(tmp_path, day_with_real_phenols(), "--yes")
    noted = (tmp_path / "config.toml").read_text("utf-8").replace("\n# ", " ")
    assert config["method"] == "8270e"
    flags = ("--sample-volume-ml", "--acid-surrogate-amount", "--surrogate-amount", "--surrogate-limits")
    assert all(words in noted for words in (*flags, "70 to 130%", "[lcs.compounds]"))


def test_the_flags_answer_and_limits_wider_than_table_8_of_625_are_pointed_out(tmp_path):
    flags = ["--sample-volume-ml", 100, "--surrogate-amount", 40, "--acid-surrogate-amount", 80]
    flags += ["--surrogate-limits", "phenol-d6=5-100", "--surrogate-limits", "2,4,6-Tribromophenol=15-120"]
    said, _ = init(tmp_path, day_with_real_phenols("625.1"), "--yes", "--method", "625.1", *flags)
    written = profile(tmp_path)
    assert written["extraction"] == {"volume_ml": 100}
    assert written["surrogates"]["2,4,6-Tribromophenol"] == {"amount": 80, "recovery": {"low": 15, "high": 120}}
    assert written["surrogates"]["Nitrobenzene-d5"] == {"amount": 40}
    assert "limits for Phenol-d6 are wider than the method's 8 to 424%" in said


@pytest.mark.parametrize(
    ("method", "flag", "value", "words"),
    [
        ("8270e", "--surrogate-limits", "Phenol=20-110", "expected a surrogate of 8270e"),
        ("8270e", "--surrogate-limits", "Phenol-d6=110-20", "the low limit and then the high one"),
        ("8270e", "--ketone-multiple", "5", "is for volatiles"),
        ("8260d", "--sample-volume-ml", "250", "is only for a method whose samples are extracted"),
    ],
)
def test_a_flag_that_cannot_apply_is_rejected_and_nothing_is_written(tmp_path, method, flag, value, words):
    Shift(method).sample("MB").write(tmp_path / "data")
    done = run("init", "data", "--yes", "--method", method, flag, value, cwd=tmp_path)
    assert (done.returncode, words in " ".join(done.stderr.split())) == (2, True)
    assert not list(tmp_path.glob("*.toml"))


def test_the_shared_sequence_is_taken_for_semivolatiles(shared):
    runs = survey(shared / "measured/8270e/runs", lambda *_: None).runs
    assert [each.method.name for each in rank_methods(runs, latest_ical(runs))] == ["8270e", "625.1"]


def test_dftpp_limits_are_compared_with_those_that_8270e_states_of_the_base_peak(tmp_path):
    rows = ["68,69,0,2", "69,198,0,100", "70,69,0,2", "197,198,0,1", "198,198,100,100", "199,198,5,9"]
    rows += ["365,198,0.5,100", "441,443,0,100", "442,198,40,100", "443,442,17,23"]
    file = tmp_path / "dftpp.val"
    file.write_text("base_mass=198\n[criteria]\n" + "".join(f"{at}={row}\n" for at, row in enumerate(rows, 1)))
    _, notes = tune_section(file, built_in("8270e"))
    assert notes == [
        "The method requires m/z 69 to be present, and this file does not",
        "m/z 365 may be 0.5 to 100% of 198 here, and above 1% of the base peak in the method",
    ]


def vendor_report(judged):
    """An invented report in the vendor's layout, whose multiplier turns ng/uL on the column into ug/L."""
    lines = ["Data File : 08.D", "Sample Multiplier: 4"]
    ions = {each.name: each.quant_ion for each in judged.method.analytes}
    sections = {"internal-standard": "Internal Standards", "surrogate": "Surrogates", "target": "Target Compounds"}
    found = sorted((each for each in judged.results if each.area and each.name in ions), key=lambda each: each.rt_s)
    for kind, heading in sections.items():
        lines.append(heading)
        for number, each in enumerate(found, 1):
            if each.kind == kind:
                is_standard = kind == "internal-standard"
                amount = 40 if is_standard else 4 * each.on_column
                place = 0 if each.name == "1,4-Dichlorobenzene-d4" else number
                lines.append(
                    f"{place}) {each.name} {each.rt_s / 60:.3f} {ions[each.name]} {each.area:.0f} {amount:.2f}"
                )
    return "\n".join(lines)


def test_compounds_compare_and_import_work_for_extracts(tmp_path):
    method = "625.1"  # its tables of limits name the compounds that an import leaves out
    shift = Shift(method).tune("DFTPP").ical().sample("SBLK01").sample("W-1", {"Phenol": 30, "Anthracene": 20})
    shift.write(tmp_path / "data")
    (tmp_path / "r.txt").write_text(vendor_report(shift.judged()))
    pairs = run_json("compare", "data", "--method", method, "--reports", "r.txt", cwd=tmp_path)["pairs"]
    assert all(pair["agrees"] for pair in pairs)
    assert [pair["vendor_concentration"] for pair in pairs if pair["compound"] == "Phenol"] == [
        pytest.approx(30, abs=2)
    ]
    done = run("import", "r.txt", "--method", method, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert set(load_method("imported.toml", tmp_path).targets) == {"Phenol", "Anthracene"}
    assert run("check", "data", "--method", "imported.toml", cwd=tmp_path).stderr == ""
    said = run("compounds", "data", "--method", method, "--out", "located.toml", cwd=tmp_path).stdout
    located = tomllib.loads((tmp_path / "located.toml").read_text("utf-8"))["targets"]
    assert located["Phenanthrene"]["rt_min"] < located["Anthracene"]["rt_min"]
    assert not OF_VOLATILES.search(said + run("methods", method).stdout)


def test_a_study_gives_the_mdl_of_an_extract_in_the_water_too():
    shift = Shift(extended("8270e", "extraction.volume_ml = 250")).tune("DFTPP").ical().sample("SBLK01")
    for number in range(7):
        shift.sample(f"MDL-{number}", {"Pyrene": 8 + number % 2 / 2}).sample(f"SBLK1{number}")
    spikes, blanks, _ = select_for_mdl(shift.evaluate(), "MDL*", None)
    found = detection_limits(shift.method, shift.method.mdl, spikes, blanks)
    pyrene = next(each for each in found if each.subject == "Pyrene")
    assert (pyrene.unit, pyrene.value) == ("ug/mL", pytest.approx(3.143 * 0.267, rel=0.25))
    assert f"{4 * pyrene.value:.3g} ug/L in 250 mL of water" in pyrene.message
