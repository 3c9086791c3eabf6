"""The demo's choice of method, and its shift of semivolatiles."""

import re

from tests.processes import run


def test_the_shift_of_semivolatiles_shows_its_three_failures_and_no_purge():
    done = run("demo", "--method", "8270E", "--seconds", 5)
    assert done.returncode == 0
    assert "SIMULATED" in done.stdout.splitlines()[0]
    failed = re.findall(r"(\S+): FAIL ([\w-]+)", done.stdout)
    assert failed == [("DFTPP01", "breakdown"), ("GW-02", "surrogate"), ("GW-03", "is-area")]
    assert "GW-03DL 4X: sample 4x, pass" in done.stdout
    assert not re.findall(r"(?i)purg|\btrap|retun|: warn ", done.stdout)


def test_a_method_with_no_demo_is_told_which_have_one(tmp_path):
    done = run("demo", "--method", "625.1", "--keep", tmp_path / "kept")
    assert done.returncode == 2
    assert "625.1: there is no demo of this method; use --method som01-trace or 8270e" in done.stderr
    assert not (tmp_path / "kept").exists()
