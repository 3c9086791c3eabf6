import re

import pytest

from monitor.core.text_files import InputError
from monitor.methods.load import known_compounds, load_method
from monitor.methods.synonyms import Names
from monitor.onboarding.vendor_report import read_report
from tests.builders import INSTRUMENT, Shift
from tests.processes import run, run_json

# This report is invented, in the vendor's layout.
REPORT = """          Quantitation Report    (QT Reviewed)

  Data File : 08.D
  Acq On    : 2 Mar 2026   9:55 am
  Sample    : A1
  ALS Vial  : 8   Sample Multiplier: 1

          Compound                   R.T. QIon  Response  Conc Units Dev(Min)
   Internal Standards
     1) Chlorobenzene-d5-G          9.960  117   650000    25.00 ug/L     0.00
     3) PENTAFLUOROBENZENE          5.800  168   500000    25.00 ug/L   # 0.00
     9) Chlorobenzene-d5            9.960  117   650000    25.00 ug/L     0.00

   System Monitoring Compounds
    10) Toluene-d8                  8.370   98   400000    24.10 ug/L    0.00
     Spiked Amount     25.000                      Recovery   =   96.40%

   Target Compounds                                                   Qvalue
     2) GRO                         5.000  TIC  5000000m  900.00 ug/L
     4) Dichloromethane             3.170   49    90000m    5.10 ug/L      92
     5) 1,1-Dichloroethylene-C      2.580   96    80000     5.00 ug/L #    70
     6) Methyl-t-butyl ethe...      3.600   73   120000     4.90 ug/L      98
     7) 2-Butanone (MEK)            0.000             0      N.D.
     8) 1,2-Dichloro...             6.200   62      900    Below Cal  #    10
    11) 1,1,2,2-Tetrachloroeth...  11.420   83    70000     5.20 ug/L      99
    12) Kerosene                   14.000   57    70000     5.20 ug/L      99
"""
TUNE = "[header]\nbase_mass=95\nother_base=-1\nnum_comparisons=3\n[criteria]\n"
TUNE += "1= 50.00,  95.00,  8.00,  40.00, 0\n2= 95.00,  95.00, 100.00, 100.00, 0\n3=173.00, 174.00,   0.00,   2.00, 0\n"


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("chloroform-C", "Chloroform"),
        ("Chloroform-d", "Chloroform-d"),
        ("CHLOROFORM-D", "Chloroform-d"),
        ("Toluene-d8 (SURR)", "Toluene-d8"),
        ("m/p-xylenes", "m,p-Xylene"),
        ("4-Methyl-2-pentanone (...", "4-Methyl-2-pentanone"),
        ("1,2-Dibromo-3-chloropr...", "1,2-Dibromo-3-chloropropane"),
        ("1,2-Dichloro...", None),
        ("Benzen", None),
        ("Xylenes (total)", None),
        ("1,2-Dichloroethene", None),
    ],
)
def test_names_match_through_synonyms_and_are_never_guessed(given, name):
    assert Names(known_compounds()).in_a_report(given) == name


def test_a_negative_area_is_read_as_no_response(tmp_path):
    (tmp_path / "r.txt").write_text(REPORT.replace(" 5000000m  900.00 ug/L", "-260000m   Below Cal"))
    assert {row.name: row.area for row in read_report(tmp_path / "r.txt").rows}["GRO"] == 0


def test_two_isomers_on_one_peak_are_pointed_out_and_get_no_time(tmp_path):
    rows = "    13) 1,3-Dichlorobenzene  12.443  146  9300  0.09 ug/L  95\n"
    rows += "    14) 1,4-Dichlorobenzene  12.443  146  9100  0.09 ug/L  100\n"
    rows += "    15) 1,2-Dichlorobenzene  12.952  146  9200  0.10 ug/L  95\n"
    (tmp_path / "r.txt").write_text(REPORT + rows)
    said = " ".join(run("import", "r.txt", "--method", "8260b", cwd=tmp_path).stdout.split())
    assert "1,3-Dichlorobenzene and 1,4-Dichlorobenzene are reported on one peak" in said
    targets = load_method("imported.toml", tmp_path).targets
    assert [targets[f"1,{place}-Dichlorobenzene"].rt_min for place in (3, 4, 2)] == [None, None, 12.952]


def test_a_report_and_a_tune_file_become_a_profile(tmp_path):
    (tmp_path / "r.txt").write_text(REPORT)
    (tmp_path / "bfb.val").write_text(TUNE)
    said = run("import", "r.txt", "bfb.val", "--method", "8260b", cwd=tmp_path).stdout
    assert re.findall(r"Not imported: (.*?):", said) == ["GRO", "1,2-Dichloro...", "Kerosene"]
    assert "m/z 50 may be 8 to 40% of 95 here, and 15 to 40% of 95 in the method" in said
    method = load_method("imported.toml", tmp_path)
    assert {name: each.amount for name, each in method.internal_standards.items()} == {
        "Chlorobenzene-d5": 25,
        "Pentafluorobenzene": 25,
    }
    assert {name: (each.ions[0], each.rt_min, each.standard[:5]) for name, each in method.calibrated.items()} == {
        "Methylene chloride": (49, 3.17, "Penta"),
        "1,1-Dichloroethene": (96, 2.58, "Penta"),
        "Methyl tert-butyl ether": (73, 3.6, "Penta"),
        "2-Butanone": (72, None, "Penta"),
        "1,1,2,2-Tetrachloroethane": (83, 11.42, "Chlor"),
        "Toluene-d8": (98, 8.37, "Chlor"),
    }
    assert method.targets["1,1-Dichloroethene"].max_rsd is not None  # it is still a CCC
    assert [(each.mz, each.base_peak, each.lower, each.upper) for each in method.tune.criteria] == [
        (50, False, 8, 40),
        (95, True, None, None),
        (173, False, None, 2),
    ]


@pytest.mark.parametrize(
    ("change", "encoding"),
    [(str, "utf-16"), (str.upper, "cp1252"), (lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text), "utf-8-sig")],
)
def test_a_report_reads_alike_however_it_was_saved(tmp_path, change, encoding):
    def numbers(text, **how):
        (tmp_path / "r.txt").write_text(text, **how)
        report = read_report(tmp_path / "r.txt")
        return report.injected, [
            (r.kind, r.rt_min, r.ion, r.area, r.amount, r.spiked, r.is_manual) for r in report.rows
        ]

    assert numbers(change(REPORT), encoding=encoding, newline="\r\n") == numbers(REPORT)


def test_a_row_that_cannot_be_read_is_not_dropped(tmp_path):
    (tmp_path / "r.txt").write_text(REPORT.replace("3.170   49", "three   49"))
    with pytest.raises(InputError, match=r"r\.txt: line 20: expected a name, a time"):
        read_report(tmp_path / "r.txt")


def test_the_real_reports_and_tune_files(tmp_path, shared):
    reports = shared / "real/quant-reports"
    files = reports / "level-0.1.txt", reports / "level-20.txt", shared / "real/vendor-settings/dftpp.val"
    said = run("import", *files, "--method", "8260d", cwd=tmp_path).stdout
    assert re.findall(r"Not imported: (.*?): no compound", said) == ["2-Methylnaphthalene", "1-Methylnaphthalene"]
    method = load_method("imported.toml", tmp_path)
    assert (len(method.internal_standards), len(method.surrogates), len(method.targets)) == (3, 3, 69)
    assert (method.targets["4-Methyl-2-pentanone"].ions[0], method.tune.short_name) == (100, "DFTPP")


def test_compare_sets_each_compound_beside_the_vendors_and_says_where_they_differ(tmp_path):
    shift = Shift().ready().sample("A1", {"Benzene": 4, "Toluene": 6})
    made = {each.name: each for each in shift.vials.sample({"Benzene": 4, "Toluene": 6})}

    def row(number, name, amount, times=1):
        own = made[name]
        rt_min, area = INSTRUMENT.rt_s(own) / 60, 10 * times * INSTRUMENT.area(own)
        return f"{number}) {name} {rt_min:.3f} {own.quant_ion} {area:.0f} {amount * times} ug/L"

    lines = [
        REPORT.partition("   Internal")[0],
        "Internal Standards",
        row(1, "Chlorobenzene-d5", 5),
        "Target Compounds",
    ]
    lines += [row(2, "Benzene", 4), row(3, "Toluene", 6, 2), "4) Styrene 10.700 104 90000 3.00 ug/L"]
    (shift.write(tmp_path) / "08.D/epatemp.txt").write_text("\n".join(lines))
    arguments = "compare", tmp_path, "--method", "som01-trace"
    pairs = {pair["compound"]: pair for pair in run_json(*arguments)["pairs"]}
    assert {name: pair["agrees"] for name, pair in pairs.items()} == {
        "Chlorobenzene-d5": True,
        "Benzene": True,
        "Toluene": False,
        "Styrene": False,
    }
    assert (pairs["Toluene"]["concentration_percent"], pairs["Styrene"]["area"]) == (pytest.approx(-50, abs=2), None)
    done = run(*arguments)
    assert done.returncode == 1
    assert "2 of 4 agree within 20%" in done.stdout
    (tmp_path / "other.txt").write_text("\n".join(lines).replace("2026", "2025"))
    assert "not among the runs" in run(*arguments, "--reports", tmp_path / "other.txt").stderr


def test_compounds_says_how_sure_each_is_and_its_profile_gives_the_same_verdicts(tmp_path):
    shift = Shift()
    shift.tune().ical(factors={level: {"Styrene": 0, "Bromoform": level != 0.5} for level in shift.levels}).write(
        tmp_path
    )
    arguments = tmp_path, "--method", "som01-trace"
    found = {
        each["name"]: each for each in run_json("compounds", *arguments, "--out", tmp_path / "p.toml")["compounds"]
    }
    assert [found[name]["sureness"] for name in ("Benzene", "o-Xylene", "Bromoform", "Styrene")] == [
        "sure",
        "by order",
        "check",
        "not found",
    ]
    assert found["Bromoform"]["why"] == "not found at level 0.5"
    assert found["Benzene"]["rt_min"] == pytest.approx(6.17, abs=0.02)
    assert load_method("p.toml", tmp_path).targets["Benzene"].rt_min == found["Benzene"]["rt_min"]
    before, after = (
        run_json("check", tmp_path, "--method", each)["runs"] for each in ("som01-trace", tmp_path / "p.toml")
    )
    assert [each["checks"] for each in before] == [each["checks"] for each in after]


@pytest.mark.parametrize(("mark", "quote", "point"), [(",", "", "."), (";", "", ","), ("\t", '"', ".")])
def test_an_integrations_results_read_alike_after_a_spreadsheet(tmp_path, mark, quote, point):
    rows = [
        ["[contents]"],
        ["Name=", "D:\\data\\a.D"],
        ["[INT TIC: a.D]"],
        ["Header=", "R.T.", "Area"],
        ["1=", f"6{point}3", "900"],
    ]
    (tmp_path / "RESULTS.CSV").write_text("\n".join(mark.join(quote + cell + quote for cell in row) for row in rows))
    report = read_report(tmp_path / "RESULTS.CSV")
    assert (report.data_file, [(row.rt_min, row.area) for row in report.rows]) == ("a.D", [(6.3, 900)])
