"""The files that `init` writes."""

from collections.abc import Iterator
from pathlib import Path

from monitor.onboarding.proposal import Proposal
from monitor.onboarding.toml_text import comment, line, long_list

PROFILE = "lab-method.toml"
_TABLE_REMARKS = {
    "internal_standards": "the amount in every vial",
    "other_internal_standards": "the amount in every vial",
    "surrogates": "an amount is that in each sample; a multiple is of a standard's level",
    "targets": "each at this multiple of a standard's level",
}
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
    lines = [*_compound_tables(proposal, surrogates), *_sections(proposal)]
    if not lines:
        return None
    heading = "# What this lab does in its own way. `gcms-monitor import` adds what a vendor's report has."
    return "\n".join([heading, line("extends", base), *lines]) + "\n"


def _compound_tables(proposal: Proposal, surrogates: set[str]) -> Iterator[str]:
    tables: dict[str, dict[str, dict[str, float]]] = {table: {} for table in _TABLE_REMARKS}
    for table, amounts in proposal.amounts.items():
        for name, amount in amounts.items():
            tables[table][name] = {"amount": amount}
    for name, multiple in proposal.multiples.items():
        table = "surrogates" if name in surrogates else "targets"
        tables[table].setdefault(name, {})["multiple"] = multiple
    for table, compounds in tables.items():
        if compounds:
            yield from ("", f"[{table}] # {_TABLE_REMARKS[table]}")
            yield from (line(name, keys) for name, keys in compounds.items())


def _sections(proposal: Proposal) -> Iterator[str]:
    for section, keys in proposal.sections.items():
        yield from ("", f"[{section}]")
        for key, given in keys.items():
            if isinstance(given, list):
                yield from long_list(key, [*given])
            else:
                yield line(key, given, "for a run whose name gives none")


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
