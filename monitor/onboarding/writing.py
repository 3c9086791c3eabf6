"""The files that `init` writes."""

from collections.abc import Iterator
from pathlib import Path

from monitor.onboarding.proposal import Proposal
from monitor.onboarding.toml_text import comment, line

PROFILE = "lab-method.toml"
_THE_REST = """
# The rest is optional. Relative paths start from this file, and Windows paths go in single quotes.
# name = "VOA-1"                # what alerts and reports call this instrument
# sample_sheet = "samples.csv"  # dates, soils' weights, parents and batches
# reports = "reports"           # a folder for a shift report after each period
# time_zone = "America/Chicago" # for old files that record none

[alerts]
bell = true
# urls = ["ntfys://your-topic"] # e-mail, Teams, Slack and others, as Apprise writes them
# command = ['C:\\lab\\pause.exe'] # gets each alert as JSON on standard input"""


def config_text(folder: Path, proposal: Proposal, method: str) -> str:
    return "\n".join(_config(folder, proposal, method)) + "\n"


def _config(folder: Path, proposal: Proposal, method: str) -> Iterator[str]:
    yield "# Proposed by `gcms-monitor init`. After a change, `gcms-monitor doctor` checks it."
    for doubt in proposal.doubts:
        yield from comment(f"UNSURE: {doubt}.")
    yield from ("", "# Where the instrument writes its runs. Subfolders are watched too.", line("folder", str(folder)))
    yield from ("", "# A built-in method (`gcms-monitor methods` lists them), or a profile.", line("method", method))
    if proposal.since:
        yield from ("", "# Runs injected before this are left alone.", line("since", proposal.since))
    yield _THE_REST
    yield from ("", "# Names that the usual rules do not read rightly. A pattern is a regular expression.")
    for pattern, why in proposal.patterns:
        yield from ("[[names]]", *comment(f"{why[0].upper()}{why[1:]}."))
        yield from (line(key, value) for key, value in pattern.model_dump(mode="json", exclude_none=True).items())
        yield ""
    yield from ("# [[names]]", "# pattern = '^bake'", '# role = "ignored"')


def profile_text(proposal: Proposal, base: str | None, surrogates: set[str]) -> str | None:
    """None if the method serves as it is. `base` is what it extends."""
    if base is None:
        return "\n".join(_own_profile(proposal)) + "\n"
    lines = [
        "# What this lab does in its own way. `gcms-monitor import` adds what a vendor's report has.",
        line("extends", base),
    ]
    for table in ("targets", "surrogates"):
        own = {
            name: times for name, times in proposal.multiples.items() if (name in surrogates) == (table == "surrogates")
        }
        lines += ["", f"[{table}] # each at this multiple of a standard's level"] * bool(own)
        lines += [line(name, {"multiple": times}) for name, times in own.items()]
    return "\n".join(lines) + "\n" if proposal.multiples else None


def _own_profile(proposal: Proposal) -> Iterator[str]:
    yield from (
        "# A method with no tune and no calibration.",
        line("title", "Internal standards, against the first run"),
    )
    yield from ("", "[internal_standards] # the first ion is integrated, within 20 s of this time")
    for peak in sorted(proposal.standards, key=lambda each: each.rt_min):
        yield line(
            f"Standard at {peak.rt_min:.2f} min", {"ions": peak.ions, "rt_min": peak.rt_min}, f"RSD {peak.rsd}% lately"
        )
    yield from ("", "[reference]", line("run", "first", "or a sample's name, with * and ? as wildcards"))
    yield from ("", "[is_area] # percent of the reference", "low = 50", "high = 200", "", "[is_rt]", "within_s = 10")
