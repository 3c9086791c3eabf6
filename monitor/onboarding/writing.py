"""Turns a proposal into the text of the two files that `init` writes: the configuration and the lab's profile."""

from collections.abc import Iterator
from pathlib import Path

from monitor.onboarding.proposal import Proposal
from monitor.onboarding.toml_text import comment, line, long_list

PROFILE = "lab-method.toml"
_TABLE_REMARKS = {
    "internal_standards": "The amount is the concentration in every vial.",
    "other_internal_standards": "The amount is the concentration in every vial.",
    "surrogates": "An amount is the concentration in each sample. A multiple is of a standard's level.",
    "targets": "A standard contains each of these at this multiple of its level.",
}
_SURROGATES_OF_EXTRACTS = (
    "An amount is the concentration in an undiluted extract. A recovery is from water, in percent."
)
_KEY_REMARKS = {
    "level": "This level is assumed for a run whose name gives none.",
    "volume_ml": "This much water is extracted, unless the sample sheet says otherwise.",
    "final_ml": "The extract is brought to this volume, unless the sample sheet says otherwise.",
}
_OPTIONAL_SETTINGS = """
# The settings below are optional. To use one, remove the # before it.
# Relative paths start from this file's folder, and Windows paths go in single quotes.
# name = "GCMS-1"               # Alerts and reports call the instrument by this name.
# sample_sheet = "samples.csv"  # This file gives the samples' dates, soil weights, parents and batches.
# reports = "reports"           # A shift report is written to this folder after each tune period.
# time_zone = "America/Chicago" # This zone is assumed for old files that record none.

[alerts]
bell = true
# urls = ["ntfys://your-topic"]  # Alerts go to these Apprise URLs: e-mail, Teams, Slack and others.
# command = ['C:\\lab\\pause.exe'] # This program is run for each alert, which it gets as JSON on standard input."""
_OWN_LIMITS = """
[reference] # The internal standards of every run are compared with those of this one.
run = "first" # You can also give a sample's name, with * and ? as wildcards.

[is_area] # These limits are in percent of the area in the reference run. Replace them with your SOP's.
low = 50
high = 200

[is_rt] # A retention time may be this many seconds from that in the reference run.
within_s = 10"""


def config_text(folder: Path, proposal: Proposal, method: str) -> str:
    """The text of config.toml. `method` is a built-in method's name or a profile's path."""
    return "\n".join(_config(folder, proposal, method)) + "\n"


def _config(folder: Path, proposal: Proposal, method: str) -> Iterator[str]:
    yield "# `gcms-monitor init` wrote this file. After you change it, run `gcms-monitor doctor` to test it."
    for doubt in proposal.doubts:
        yield from comment(f"UNSURE: {doubt}.")
    yield from (
        "",
        "# The instrument saves its runs in this folder. Subfolders are watched too.",
        line("folder", str(folder)),
    )
    yield from (
        "",
        "# Runs are checked against this profile or built-in method (`gcms-monitor methods` lists them).",
        line("method", method),
    )
    if proposal.since:
        yield from ("", "# Runs injected before this time are skipped.", line("since", proposal.since))
    yield _OPTIONAL_SETTINGS
    yield from ("", "# Add a [[names]] table for each sample name that is misread. A pattern is a regular expression.")
    for pattern, why in proposal.patterns:
        yield from ("[[names]]", *comment(f"{why[0].upper()}{why[1:]}."))
        yield from (line(key, value) for key, value in pattern.model_dump(mode="json", exclude_none=True).items())
        yield ""
    yield from ("# [[names]]", "# pattern = '^bake'", '# role = "ignored"')


def profile_text(proposal: Proposal, base: str | None, surrogates: set[str]) -> str | None:
    """The text of the lab's profile, which extends `base`, or None if that method needs no changes."""
    if base is None:
        return "\n".join(_own_profile(proposal)) + "\n"
    lines = [*_compound_tables(proposal, surrogates), *_sections(proposal)]
    if not lines:
        return None
    heading = "# This profile lists where your lab differs from the method. `gcms-monitor import` can extend it."
    return "\n".join([heading, line("extends", base), *lines]) + "\n"


def _compound_tables(proposal: Proposal, surrogates: set[str]) -> Iterator[str]:
    remarks = _TABLE_REMARKS | ({"surrogates": _SURROGATES_OF_EXTRACTS} if proposal.are_extracts else {})
    tables: dict[str, dict[str, dict[str, object]]] = {table: {} for table in remarks}
    for table, amounts in proposal.amounts.items():
        for name, amount in amounts.items():
            tables[table][name] = {"amount": amount}
    for name, multiple in proposal.multiples.items():
        table = "surrogates" if name in surrogates else "targets"
        tables[table].setdefault(name, {})["multiple"] = multiple
    for name, limits in proposal.recoveries.items():
        tables["surrogates"].setdefault(name, {})["recovery"] = {"low": limits.low, "high": limits.high}
    for table, compounds in tables.items():
        if compounds:
            yield from ("", f"[{table}] # {remarks[table]}")
            yield from (line(name, keys) for name, keys in compounds.items())


def _sections(proposal: Proposal) -> Iterator[str]:
    for section, keys in proposal.sections.items():
        yield from ("", f"[{section}]")
        for key, given in keys.items():
            if isinstance(given, list):
                yield from long_list(key, [*given])
            else:
                yield line(key, given, _KEY_REMARKS[key])


def _own_profile(proposal: Proposal) -> Iterator[str]:
    yield "# This method has no tune and no calibration. It checks only the internal standards."
    yield line("title", "Internal standards, against the first run")
    yield ""
    yield "[internal_standards] # The first ion is integrated. Its peak must be within 20 s of rt_min."
    for peak in sorted(proposal.standards, key=lambda each: each.rt_min):
        entry = {"ions": peak.ions, "rt_min": peak.rt_min}
        yield line(f"Standard at {peak.rt_min:.2f} min", entry, f"Its area had an RSD of {peak.rsd}% in recent runs.")
    yield _OWN_LIMITS
