"""A profile from a vendor's quantitation report: the lab's compounds, ions, times and internal standards."""

import statistics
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


@dataclass
class Imported:
    rows: dict[str, Row] = field(default_factory=dict)
    """By the name that the monitor knows."""
    standards: dict[str, str] = field(default_factory=dict)
    """Each compound's internal standard."""
    left_out: dict[str, str] = field(default_factory=dict)
    """By the report's name, why."""
    unknown: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The targets among those, as a profile would state them."""


def known_to(method: Method) -> dict[str, Compound]:
    """The method's compounds, and those that it might be given."""
    listed: dict[str, Compound] = {**method.other_internal_standards, **method.calibrated, **method.internal_standards}
    return listed | {
        name: Compound(ions=tuple(sorted(facts["spectrum"], key=facts["spectrum"].get, reverse=True)[:3]))
        for name, facts in known_compounds().items()
        if name not in listed
    }


def match_report(report: VendorReport, method: Method, into: Imported | None = None) -> Imported:
    """A compound belongs to the internal standard whose number is the last before its own."""
    names, found, standard, seen = Names(known_to(method)), into or Imported(), None, set[str]()
    by_kind = {kind: Names(getattr(method, table)) for kind, table in TABLES.items()}  # a cut-off name may lack its -d2
    for row in sorted(report.rows, key=lambda row: row.number):
        name = names.in_a_report(row.name) or by_kind[row.kind].in_a_report(row.name)
        standard = name if row.kind is Kind.INTERNAL_STANDARD else standard
        earlier = found.rows.get(name or "")
        if why := _why_not(row, name, standard, method):
            found.left_out[row.name] = why
            if name is None and standard and row.kind is Kind.TARGET and row.ion and row.rt_min:
                found.unknown[row.name] = {"ions": [row.ion], "rt_min": row.rt_min, "standard": standard}
        elif name in seen and not (earlier and earlier.kind is row.kind is Kind.INTERNAL_STANDARD):
            found.left_out[row.name] = f"it is {name} again"
        elif name and standard:
            seen.add(name)
            found.standards[name] = standard
            found.rows[name] = earlier if earlier and earlier.area >= row.area else row
    return found


def _why_not(row: Row, name: str | None, standard: str | None, method: Method) -> str:
    if row.is_tic:
        return "it is measured on the TIC"
    if name is None:
        return "no compound is known by this name" + " (it is cut off)" * row.name.endswith("...")
    if standard is None:
        return "its internal standard is not known"
    if not method.has_open_list and name not in getattr(method, TABLES[row.kind]):
        return f"it is not among the {TABLES[row.kind].replace('_', ' ')} of {method.name}"
    if row.kind is Kind.SURROGATE and name not in method.surrogates:
        return f"{method.name} has no limits for it as a surrogate"
    return ""


def import_reports(reports: Sequence[VendorReport], method: Method) -> tuple[Imported, list[str], list[str]]:
    """With the profile's lines for its top, and for its tables."""
    found = Imported()
    for report in reports:
        match_report(report, method, found)
    if not any(row.kind is Kind.INTERNAL_STANDARD for row in found.rows.values()):
        raise InputError(f"{reports[0].file}: has no internal standard that {method.name} knows")
    tables = {"other_internal_standards": None} | {table: kind for kind, table in TABLES.items()}
    # Under an open list, what the report lacks or has in another part goes. The second is then stated anew.
    without = {
        name: None
        for table, kind in tables.items()
        for name in getattr(method, table)
        if method.has_open_list and (name not in found.rows or (kind and found.rows[name].kind is not kind))
    }
    return found, long_list("without", [*without]), list(_tables(found, method, set(without)))


def _tables(found: Imported, method: Method, removed: set[str]) -> Iterator[str]:
    known = known_to(method)
    usual = statistics.median([row.amount or 0 for row in found.rows.values() if row.kind is Kind.TARGET] or [0])
    for kind, table in TABLES.items():
        own = {name: row for name, row in found.rows.items() if row.kind is kind}
        yield from ["", f"[{table}]"] * bool(own)
        for name, row in own.items():
            base = getattr(method, table).get(name)
            entry: dict[str, Any] = {"ions": list(dict.fromkeys(filter(None, (row.ion, *known[name].ions))))}
            # A trace that the vendor itself doubts may be the wrong peak.
            is_sure = row.rt_min and not (row.is_doubtful and kind is Kind.TARGET and row.area < 5000)
            entry |= {"rt_min": row.rt_min} if is_sure else {}
            if amount := {Kind.INTERNAL_STANDARD: row.amount, Kind.SURROGATE: row.spiked}.get(kind):
                entry["amount"] = amount if method.has_open_list else base.amount
            if kind is not Kind.INTERNAL_STANDARD and (
                method.has_open_list or found.standards[name] in method.internal_standards
            ):
                entry["standard"] = found.standards[name]
            if base and name in removed:
                entry = base.model_dump(exclude_defaults=True, include={"recovery", "soil_recovery"}) | entry
            times = (row.amount or 0) / usual if usual and kind is Kind.TARGET and not row.is_doubtful else 0
            yield line(name, entry, f"read {times:.1f} times the others: if so spiked, add multiple" * (times >= 1.8))
    if found.unknown and method.has_open_list:
        yield "# These names are not known. To judge one, take its # away and add its qualifier ions."
        yield from (f"# {line(name, entry)}" for name, entry in found.unknown.items())
