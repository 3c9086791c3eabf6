"""The daemon follows the sample sheet for extracts, whose rows also speak for their re-extractions."""

from tests.bench import Bench
from tests.builders import Shift


def test_a_samples_row_judges_its_re_extraction_again_long_after_it_was_run(tmp_path):
    shift = Shift("8270e").ready().sample("W1 RX")
    for number in range(2, 8):
        shift.sample(f"W{number}")
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("sample,matrix\nW1,water\n", "utf-8")
    bench = Bench(tmp_path, shift).configure('sample_sheet = "sheet.csv"').put(*range(1, len(shift.runs) + 1))
    with bench.watching():
        sheet.write_text("sample,matrix\nW1,soil\n", "utf-8")
        runs = bench.comes_to_agree_with_check()
    assert next(run["units"] for run in runs if run["name"] == "W1 RX") == "ug/kg"
