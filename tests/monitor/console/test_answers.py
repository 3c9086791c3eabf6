"""Answering a run's question, in the console and with `correct`, against a real daemon."""

from tests.bench import Bench
from tests.builders import Shift
from tests.monitor.console.test_console import HOSTILE, console, in_a_loop
from tests.processes import eventually

FIVE = ["1,1-Dichloroethene", "Benzene", "Trichloroethene", "Toluene", "Chlorobenzene"]
ANSWERED = ["pass", "pass", "pass", "warn", "pass"]  # the sample still waits for its MS


def calibrated():
    """A tune, an ICAL and an ICV, as runs 1 to 7."""
    return Shift("8260d", constant_surrogates=True).tune().ical().standard("ICV 10 ppb", 10)


def two_days():
    """The CCVs (8 and 12) are at 20 and not 10. The LCS (9) has five compounds at 10."""
    shift = calibrated().standard("CCV", 20, at=24).sample("LCS", dict.fromkeys(FIVE, 10))
    return shift.sample("MB").sample("A1").standard("CCV", 20, at=48)


def third_try():
    """The CCV passes in run 10."""
    shift = calibrated()
    return shift.standard("CCV 10 ppb", 5, at=24).standard("CCV 10 ppb", 5).standard("CCV 10 ppb", 10)


def verdicts(bench):
    return [run["verdict"] for run in bench.status()["runs"][7:]]


@in_a_loop
async def test_one_key_and_enter_answer_each_question_for_later_runs_too(tmp_path):
    bench = Bench(tmp_path, two_days())
    with bench.put(*range(1, 13)).watching():
        async with console(bench) as analyst:
            await analyst.sees("Question (y): CCV. The name gives no level", "unknown ? Only 5 of")
            await analyst.press("y")
            await analyst.sees("CCV (08.D)", "Level 20")
            await analyst.press(*"QA", "enter")
            await analyst.sees("Question (y): LCS. Only 5 of")
            await analyst.press("y")
            await analyst.sees("5 suggested: ")
            await analyst.press("enter")
            await analyst.sees("Question (y): LCS. The name gives no level")
            await analyst.press("2", "up", "up", "up", "enter")
            await analyst.sees("LCS LCS, 09.D", "Question (y): The name gives no level")
            await analyst.press("y", "enter")
            eventually(lambda: verdicts(bench), ANSWERED)
            await analyst.press("escape", "1")
            await analyst.sees("A1 sample warn No MS was seen", "LCS LCS pass")
            assert "Question" not in analyst.text()
    last = bench.record("corrected")[-1]
    assert (last["path"], last["level"], set(last["spiked"])) == ("09.D", 10, set(FIVE))


@in_a_loop
async def test_maintenance_must_be_typed_and_a_later_correction_keeps_it(tmp_path):
    bench = Bench(tmp_path, third_try())
    with bench.put(*range(1, 11)).watching():
        assert "give --maintenance" in bench.run("correct", "10.D", "--by", "QA", "--accept").stderr
        async with console(bench) as analyst:
            await analyst.sees("Question (y): CCV 10 ppb. The opening CCV passed only after 2")
            await analyst.press("y", "tab", *"QA", "enter")
            await analyst.sees("Say what maintenance was done")
            await analyst.press(*"[b]trap", "enter")
            eventually(lambda: verdicts(bench)[-1], "pass")
            await analyst.press("c", "tab", *"10", "tab", "tab", *"Benzine", "enter")
            await analyst.sees('Spiked: "Benzine" is not a target', "Maintenance [b]trap")
            await analyst.press(*["backspace"] * 7, "enter")
            eventually(lambda: len(bench.record("corrected")), 2)
    last = bench.record("corrected")[-1]
    assert (last["level"], last["spiked"], last["maintenance"]) == (10, None, "[b]trap")


def test_correct_accepts_a_suggestion_and_takes_a_spike_list_in_any_spelling(tmp_path):
    def correct(path, *flags):
        return bench.run("correct", path, "--by", "QA", *flags)

    bench = Bench(tmp_path, two_days())
    with bench.put(*range(1, 13)).watching():
        assert correct("08.D", "--accept").stdout == "CCV: level 20.0\nRecorded.\n"
        for flags, words in {
            ("--accept",): "no open question",
            ("--spiked", "Benzine"): '"Benzine" is not a target of the method. Did you mean Benzene?',
            ("--spiked", " ; "): "expected compounds",
            ("--maintenance", " "): "expected what was done",
        }.items():
            done = correct("11.D", *flags)
            assert (done.returncode, words in done.stderr) == (2, True), done.stderr
        correct("09.D", "--spiked", "1,1-dichloroethylene; BENZENE;TCE; toluene; chlorobenzene;")
        correct("09.D", "--level", 10)
        eventually(lambda: verdicts(bench), ANSWERED)
        correct("09.D", "--spiked", "ALL", "--maintenance", HOSTILE)
        eventually(lambda: verdicts(bench)[1], "fail")
        correct("09.D")
        eventually(lambda: verdicts(bench)[1], "not-evaluated")
    history = bench.run("history").stdout
    assert f"level 10.0; spiked ({'; '.join(FIVE)})" in history
    assert "level 10.0; spiked (all); maintenance [bold]A1[/x]?[2J" in history
