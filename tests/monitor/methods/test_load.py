import re

import pytest

from monitor.core.text_files import InputError
from monitor.demo.instrument import Component
from monitor.methods.load import built_in_methods, load_method
from tests.builders import Shift, failures, finding, having
from tests.processes import ROOT

EXAMPLE = ROOT / "data/examples/one-standard.toml"


def profile(tmp_path, text):
    (tmp_path / "lab.toml").write_text(text, "utf-8")
    return load_method("lab.toml", tmp_path)


def test_a_profile_changes_only_what_it_states(tmp_path):
    text = "extends = 'som01-trace'\nwithout = ['Acetone', 'closing_ccv']\nis_area.low = 70\ntargets.Benzene.rt_min = 7"
    method = profile(tmp_path, text)
    assert (method.name, method.is_area.low, method.is_area.high, method.closing_ccv) == ("lab", 70, 140, None)
    assert (method.targets["Benzene"].rt_min, method.targets["Benzene"].ions) == (7, (78,))
    assert "Acetone" not in method.targets


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("is_area.lwo = 70", "is_area.lwo: unknown key; did you mean low?"),
        ("clock.hours = 1e300", "clock.hours: "),
        ("is_area.low = 170", "is_area: the low limit (170) is above the high one (140)"),
        ("targets.Furan.ions = [68]", "targets.Furan.standard: is missing"),
        ("targets.Benzene.standard = 'X'", 'standard: "X" is not an internal standard; expected one of "1,4-Difluoro'),
        ("targets.Benzene.max_rsd = '>30'", """max_rsd: expected a number above 0, or text such as "<30", not '>30'"""),
        ("targets.Benzene.fit = 'linear'", 'fit: expected "mean", because the method has no [calibration.curves]'),
        ("surrogates.Benzene-d6.recovery.low = 130", "Benzene-d6.recovery: the low limit (130) is above the high one"),
        ("matrix_spike.compounds.Benzen = { low = 1 }", 'matrix_spike.compounds: "Benzen" is not among the targets'),
        ("frequency.lcs = { evry = 20 }", "frequency.lcs.evry: unknown key; did you mean every?"),
        ("tune.table = '524'", "tune.table: expected one of seras, guidelines-1988, dftpp"),
        ("validation = 'nfg'", "validation: expected 'sop-1015' or 'guidelines-1988'"),
        ("clock.hours = 'twelve'", "clock.hours: expected a valid number"),
        ("without = ['Furan']", 'without: "Furan" is not a section or a compound'),
        ("without = ['calibration']", "[ccv] needs a [calibration] section"),
    ],
)
def test_a_mistake_is_rejected_with_the_file_the_key_and_what_was_expected(tmp_path, text, message):
    with pytest.raises(InputError, match=r"lab\.toml: ") as error:
        profile(tmp_path, f"extends = 'som01-trace'\n{text}")
    assert message in str(error.value)


def test_a_profile_that_extends_itself_is_rejected(tmp_path):
    with pytest.raises(InputError, match="extending itself"):
        profile(tmp_path, "extends = 'lab.toml'")


def own_method_shift(method, sizes):
    shift = Shift(method)
    for name, size in sizes.items():
        standard = [Component("", 6.3, {105: 100, 120: 50}, 105, size)] if size else []
        shift.add(name, [*standard, Component("", 6.1, {105: 100, 77: 80}, 105, 20)])
    return shift


def test_the_example_compares_one_standard_with_the_first_run_that_has_it():
    shift = own_method_shift(load_method(str(EXAMPLE)), {"solvent": 0, "a": 5, "b": 6, "c": 2, "d": 0})
    assert finding(shift.judged("b"), "is-area", "Internal standard").value == pytest.approx(120, abs=2)
    assert [bool(failures(run)) for run in shift.evaluate().runs] == [True, False, False, True, True]


def test_the_reference_run_may_be_named(tmp_path):
    method = profile(tmp_path, EXAMPLE.read_text("utf-8").replace('"first"', '"qc*"'))
    shift = own_method_shift(method, {"a": 9, "QC 1": 4, "b": 6})
    assert "is-area" in having(shift.judged("a"), "not-evaluated")
    assert finding(shift.judged("b"), "is-area", "Internal standard").value == pytest.approx(150, abs=3)


def test_a_compound_is_taken_out_of_every_table_that_names_it(tmp_path):
    method = profile(tmp_path, "extends = '624.1'\nwithout = ['Acrolein', 'Benzene']")
    assert "Benzene" not in {*method.targets, *method.lcs.compounds, *method.demonstration.compounds}
    assert [limit.days for limit in method.holding_time.limits] == [14, 7]


def test_no_code_depends_on_a_methods_name():
    names = "|".join(map(re.escape, built_in_methods()))
    files = [file for file in (ROOT / "monitor").rglob("*.py") if file.parent.name != "demo"]
    assert [file.name for file in files if re.search(rf'"({names})"', file.read_text("utf-8"))] == []


def test_a_profile_may_use_synonyms_and_any_letter_case(tmp_path):
    text = "Extends = 'SOM01-trace'\nWithout = ['MIBK', 'Holding_Time']\n"
    text += "[Targets]\ntce = { Multiple = 2, Standard = '1,4-DIFLUOROBENZENE' }"
    (tmp_path / "lab.toml").write_text(text)
    method = load_method("lab.toml", tmp_path)
    assert method.amount_at("Trichloroethene", 5) == 10
    assert method.targets["Trichloroethene"].standard == "1,4-Difluorobenzene"
    assert "4-Methyl-2-pentanone" not in method.targets
    assert method.holding_time is None


@pytest.mark.parametrize("key", ["known_interferents", "bystanders"])
def test_known_interferents_may_be_given_under_either_key(tmp_path, key):
    (tmp_path / "lab.toml").write_text(f'extends = "8260d"\n[{key}]\nLimonene = {{ ions = [68, 93] }}\n', "utf-8")
    assert load_method("lab.toml", tmp_path).known_interferents["Limonene"].ions == (68, 93)


@pytest.mark.parametrize("text", ["a = " + "[" * 2000 + "]" * 2000, "a." * 2000 + "b = 1"], ids=["lists", "tables"])
def test_a_profile_that_is_nested_absurdly_deep_gets_a_message(tmp_path, text):
    (tmp_path / "lab.toml").write_text(text)
    with pytest.raises(InputError, match=r"lab\.toml: has tables or lists nested"):
        load_method("lab.toml", tmp_path)


def test_a_name_that_no_file_can_have_is_no_such_method():
    with pytest.raises(InputError, match="no such method"):
        load_method("a" * 300)
