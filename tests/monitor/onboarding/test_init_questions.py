"""What `init` asks because only the lab can know it."""

import tomllib

import pytest

from tests.builders import Shift, built_in, usual_mix
from tests.monitor.onboarding.test_init import init, verdicts
from tests.processes import run, run_json

KETONES = ["Acetone", "2-Butanone", "4-Methyl-2-pentanone", "2-Hexanone"]
FIVE = ["1,1-Dichloroethene", "Benzene", "Trichloroethene", "Toluene", "Chlorobenzene"]


def profile(root):
    return tomllib.loads((root / "lab-method.toml").read_text("utf-8"))


def last_result(root, name):
    compounds = run_json("check", cwd=root)["runs"][-1]["compounds"]
    return next(each["concentration"] for each in compounds if each["name"] == name)


def day_with_its_own_habits():
    """The ketones are at five times the level, the CCV is at 20 and not 10, and the LCS has five compounds at 10."""
    shift, rich = Shift("8260d").tune(), dict.fromkeys(KETONES, 5)
    shift.ical(factors=dict.fromkeys(shift.levels, rich)).standard("ICV 10 ppb", 10, rich)
    shift.standard("CCV", 20, rich, at=24).sample("LCS", dict.fromkeys(FIVE, 10))
    return shift.sample("MB").sample("A1", {"Acetone": 50})


def test_the_answers_go_into_the_profile_and_the_day_passes(tmp_path):
    answers = ["five", "5", "", "", "", "lots", "", "Benzine", "", ""]
    said, _ = init(tmp_path, day_with_its_own_habits(), "--method", "8260d", typed="\n".join(answers) + "\n")
    assert all(words in said for words in ("suggests a multiple", "above 0, or skip", "Did you mean Benzene?"))
    written = profile(tmp_path)
    assert written["targets"] == {name: {"multiple": 5} for name in KETONES}
    assert [*written["internal_standards"].values(), *written["surrogates"].values()] == [{"amount": 10}] * 6
    assert (written["ccv"], written["lcs"]["level"], set(written["lcs"]["spiked"])) == ({"level": 20}, 10, set(FIVE))
    found = verdicts(tmp_path)
    assert [found[name][2] for name in ("CCV", "LCS", "MB", "A1")] == ["pass", "pass", "pass", "warn"]  # no MS yet
    assert last_result(tmp_path, "Acetone") == pytest.approx(50, rel=0.05)


def test_with_yes_nothing_is_adopted_from_the_responses(tmp_path):
    _, config = init(tmp_path, day_with_its_own_habits(), "--method", "8260d", "--yes")
    noted = (tmp_path / "config.toml").read_text("utf-8").replace("\n# ", " ")
    assert config["method"] == "8260d"
    assert all(key in noted for key in ("--ketone-multiple", "--internal-standard-amount", "ccv.level", "lcs.spiked"))
    assert verdicts(tmp_path)["A1"][2] == "not-evaluated"


def test_one_weak_ccv_among_sound_ones_is_not_proposed_as_the_level(tmp_path):
    shift = Shift("8260d").tune().ical().standard("CCV", 10, at=24).sample("MB").standard("CCV", 5, at=48)
    said, _ = init(tmp_path, shift, "--method", "8260d", typed="\n" * 5)
    assert "differs from it" in said
    assert "ccv" not in profile(tmp_path)
    assert verdicts(tmp_path)["CCV"] == ("ccv", 10, "not-evaluated")


def test_a_labs_profile_is_not_asked_what_it_states_and_its_lcs_section_gets_the_ccvs_level(tmp_path):
    stated = [f'"{name}" = {{ multiple = 1 }}' for name in KETONES]
    lines = ['extends = "8260d"', "ccv.by_lcs = true", "internal_standards.Fluorobenzene.amount = 10", "[targets]"]
    (tmp_path / "own.toml").write_text("\n".join([*lines, *stated]), "utf-8")
    shift = Shift("8260d", constant_surrogates=True).tune().ical().standard("CCV", 20)
    said, _ = init(tmp_path, shift, "--method", "own.toml", typed="\n" * 3)
    written = profile(tmp_path)
    assert "ketones" not in said
    assert "Fluorobenzene" not in written["internal_standards"]
    assert (written["extends"], written["lcs"], verdicts(tmp_path)["CCV"][1]) == ("own.toml", {"level": 20}, 20)


def test_the_flags_answer_for_an_unattended_run_and_reach_a_labs_other_internal_standard(tmp_path):
    method = built_in("8260d")
    extra = {"Pentafluorobenzene": method.other_internal_standards["Pentafluorobenzene"]}
    mix = usual_mix(method, without=["2-Hexanone"]).changed(internal_standards=method.internal_standards | extra)
    flags = ["--ketone-multiple", 2, "--multiple", "MEK=4", "--internal-standard-amount", 25, "--surrogate-amount", 10]
    said, _ = init(tmp_path, Shift("8260d", mix=mix).tune().ical().sample("MB"), "--yes", "--method", "8260d", *flags)
    written = profile(tmp_path)
    multiples = {name: each["multiple"] for name, each in written["targets"].items()}
    assert multiples == {"Acetone": 2, "2-Butanone": 4, "4-Methyl-2-pentanone": 2}
    assert written["other_internal_standards"] == {"Pentafluorobenzene": {"amount": 25}}
    assert written["surrogates"]["Toluene-d8"] == {"amount": 10}
    assert "Unsure" not in said


def test_a_method_that_fixes_the_amounts_asks_for_none_and_rejects_their_flags(tmp_path):
    _, config = init(tmp_path, Shift().ready(), "--method", "som01-trace", typed="\n")
    done = run("init", "data", "--yes", "--force", "--ketone-multiple", 5, cwd=tmp_path)
    assert (config["method"], done.returncode) == ("som01-trace", 2)
    assert "--ketone-multiple: som01-trace does not leave this to the lab" in done.stderr


@pytest.mark.parametrize("is_retuned", [False, True])
def test_a_calibration_in_two_mixes_is_taken_whole(tmp_path, is_retuned):
    shift = Shift("8260d").sample("Old").tune(at=24 * 30)
    others = [name for name in shift.vials.method.targets if name not in KETONES]
    for count, level in enumerate((0.5, 2, 10, 20, 40), 1):
        shift.standard(f"CAL{count}-{level}", level, dict.fromkeys(KETONES, 0))
    if is_retuned:
        shift.tune("BFB2")
    for level in (5, 10, 20, 40, 80):
        shift.standard(f"ICAL KET {level} ppb", level, dict.fromkeys(others, 0))
    shift.standard("LLOQ 2 ppb", 2).sample("MB").sample("A1", {"Benzene": 8})
    said, config = init(tmp_path, shift, "--yes", "--method", "8260d")
    assert all(words in said for words in ("targets): 0.5, 2, 10, 20, 40 ug/L", "mix 2 (4 targets): 5, 10,", "lloq"))
    assert "names" not in config
    assert config["since"] == shift.runs[1].header.injected
    assert last_result(tmp_path, "Benzene") == pytest.approx(8, rel=0.05)
