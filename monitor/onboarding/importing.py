"""Makes a profile from a vendor's quantitation report: the lab's compounds, ions, times and internal standards."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from monitor.core.text_files import InputError
from monitor.methods.compounds import Compound
from monitor.methods.load import known_compounds
from monitor.methods.model import Method
from monitor.methods.synonyms import Names
from monitor.onboarding.toml_text import line, long_list
from monitor.onboarding.vendor_report import Row, VendorReport
from monitor.quant.results import Kind

TABLES = {Kind.INTERNAL_STANDARD: "internal_standards", Kind.SURROGATE: "surrogates", Kind.TARGET: "targets"}
"""The table of a profile that holds each kind of compound."""
_IONS_PER_COMPOUND = 3  # one quantitation ion and two secondary ions
_TRACE_AREA = 5000  # in the vendor's units; a smaller peak with a failed qualifier ion may be the wrong one
_MULTIPLE_FROM = 1.8  # a target that reads this many times the median may be spiked at twice the level or more


@dataclass
class Imported:
    """The rows of one or more reports, matched to the compounds that the monitor knows."""

    rows: dict[str, Row] = field(default_factory=dict)
    """Each matched row, by the monitor's name for its compound."""
    standards: dict[str, str] = field(default_factory=dict)
    """Each compound's internal standard."""
    left_out: dict[str, str] = field(default_factory=dict)
    """The reason why each other row was left out, by the report's name for it."""
    unknown: dict[str, dict[str, Any]] = field(default_factory=dict)
    """A profile entry for each target that was left out because its name is not known."""

    def on_one_peak(self) -> list[list[str]]:
        """The groups of compounds that have the same ion at the same time, of which all but one are likely wrong."""
        by_peak = defaultdict(list)
        for name, row in self.rows.items():
            if row.ion and row.rt_min:
                by_peak[row.ion, row.rt_min].append(name)
        return [names for names in by_peak.values() if len(names) > 1]


def known_to(method: Method) -> dict[str, Compound]:
    """The method's compounds, and all others in its table, which a profile could add to it."""
    listed: dict[str, Compound] = {**method.other_internal_standards, **method.calibrated, **method.internal_standards}
    return listed | {
        name: Compound(
            ions=tuple(sorted(facts["spectrum"], key=facts["spectrum"].get, reverse=True)[:_IONS_PER_COMPOUND])
        )
        for name, facts in known_compounds(method.compound_table).items()
        if name not in listed
    }


def match_report(report: VendorReport, method: Method, into: Imported | None = None) -> Imported:
    """Matches a report's rows to known compounds, and adds them to `into` if that is given.

    A compound belongs to the internal standard whose number is the last before its own.
    """
    found = into or Imported()
    names = Names(known_to(method))
    by_kind = {kind: Names(getattr(method, table)) for kind, table in TABLES.items()}  # a cut-off name may lack its -d2
    standard = None
    seen: set[str] = set()
    for row in sorted(report.rows, key=lambda row: row.number):
        name = names.in_a_report(row.name) or by_kind[row.kind].in_a_report(row.name)
        if row.kind is Kind.INTERNAL_STANDARD:
            standard = name
        earlier = found.rows.get(name or "")
        if why := _why_left_out(row, name, standard, method):
            found.left_out[row.name] = why
            if name is None and standard and row.kind is Kind.TARGET and row.ion and row.rt_min:
                found.unknown[row.name] = {"ions": [row.ion], "rt_min": row.rt_min, "standard": standard}
        elif name in seen and not (earlier and earlier.kind is row.kind is Kind.INTERNAL_STANDARD):
            found.left_out[row.name] = f"it is a second row for {name}"
        elif name and standard:
            seen.add(name)
            found.standards[name] = standard
            found.rows[name] = earlier if earlier and earlier.area >= row.area else row
    return found


def _why_left_out(row: Row, name: str | None, standard: str | None, method: Method) -> str:
    if row.is_tic:
        return "it is measured on the TIC"
    if name is None:
        cut_off = " (it is cut off)" if row.name.endswith("...") else ""
        return f"no compound is known by this name{cut_off}"
    if standard is None:
        return "its internal standard is not known"
    if not method.has_open_list and name not in getattr(method, TABLES[row.kind]):
        return f"it is not among the {TABLES[row.kind].replace('_', ' ')} of {method.name}"
    if row.kind is Kind.SURROGATE and name not in method.surrogates:
        return f"{method.name} has no limits for it as a surrogate"
    return ""


def import_reports(reports: Sequence[VendorReport], method: Method) -> Imported:
    """Matches the rows of all the reports. Of a compound that is in several, the row with the largest area is kept."""
    found = Imported()
    for report in reports:
        match_report(report, method, found)
    if not any(row.kind is Kind.INTERNAL_STANDARD for row in found.rows.values()):
        raise InputError(f"{reports[0].file}: has no internal standard that {method.name} knows; check --method")
    return found


def profile_lines(found: Imported, method: Method) -> Iterator[str]:
    """Yields the lines that give a profile the imported compounds. They go after its `extends` line."""
    removed = _removed(found, method)
    yield ""
    yield "# A compound is looked for within 20 s of its rt_min. Delete a time to let the monitor locate that compound."
    yield from long_list("without", [*removed])
    amounts = [row.amount or 0 for row in found.rows.values() if row.kind is Kind.TARGET]
    usual_amount = statistics.median(amounts or [0])
    known = known_to(method)
    sharing_a_peak = {name for names in found.on_one_peak() for name in names}
    for kind, table in TABLES.items():
        rows = {name: row for name, row in found.rows.items() if row.kind is kind}
        if rows:
            yield from ("", f"[{table}]")
        for name, row in rows.items():
            entry = _entry(method, name, row, known[name], found.standards[name])
            if name in sharing_a_peak:
                entry.pop("rt_min", None)
            listed = getattr(method, table).get(name)
            if listed and name in removed:  # `without` also removes its recovery limits, so they are restated
                entry = listed.model_dump(exclude_defaults=True, include={"recovery", "soil_recovery"}) | entry
            yield line(name, entry, _multiple_remark(row, usual_amount))
    if found.unknown and method.has_open_list:
        yield "# The monitor does not know these names. To check one, remove its # and add its qualifier ions."
        yield from (f"# {line(name, entry)}" for name, entry in found.unknown.items())


def _removed(found: Imported, method: Method) -> list[str]:
    """The compounds of an open list that the reports lack, or have as another kind and so must be listed afresh."""
    if not method.has_open_list:
        return []
    names = [name for name in method.other_internal_standards if name not in found.rows]
    for kind, table in TABLES.items():
        names += [
            name for name in getattr(method, table) if name not in found.rows or found.rows[name].kind is not kind
        ]
    return list(dict.fromkeys(names))


def _entry(method: Method, name: str, row: Row, known: Compound, standard: str) -> dict[str, Any]:
    """The keys of one compound in the profile, with the report's quantitation ion first among its ions."""
    entry: dict[str, Any] = {"ions": list(dict.fromkeys(filter(None, (row.ion, *known.ions))))}
    is_doubtful_trace = row.is_doubtful and row.kind is Kind.TARGET and row.area < _TRACE_AREA
    if row.rt_min and not is_doubtful_trace:
        entry["rt_min"] = row.rt_min
    if amount := {Kind.INTERNAL_STANDARD: row.amount, Kind.SURROGATE: row.spiked}.get(row.kind):
        entry["amount"] = amount if method.has_open_list else getattr(method, TABLES[row.kind])[name].amount
    if row.kind is not Kind.INTERNAL_STANDARD and (method.has_open_list or standard in method.internal_standards):
        entry["standard"] = standard
    return entry


def _multiple_remark(row: Row, usual_amount: float) -> str:
    if not usual_amount or row.kind is not Kind.TARGET or row.is_doubtful:
        return ""
    times = (row.amount or 0) / usual_amount
    return (
        f"It read {times:.1f} times the others. If it is spiked higher, add `multiple`."
        if times >= _MULTIPLE_FROM
        else ""
    )
