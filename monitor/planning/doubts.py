"""Finds the slips in a queue that no check would report afterwards, because only the queue's own columns show them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ions.run import Header
from monitor.core.roles import BLANKS, NAMES, Role
from monitor.planning.queue import Vial
from monitor.qc.verdicts import JudgedRun
from monitor.samples.names import Vague, read_label
from monitor.samples.sheet import file_key

_STANDARDS = {Role.ICAL, Role.ICV, Role.CCV, Role.LLOQ}
_CHECKS = {Role.ICV, Role.CCV, Role.LLOQ, Role.LCS, Role.LCSD}
# Data systems have few sample types, so labs use each for several roles.
_ROLES_OF_TYPE: dict[Role | Vague, set[Role]] = {
    Vague.BLANK: set(BLANKS),
    Vague.STANDARD: _STANDARDS,
    Role.ICAL: _STANDARDS,
    Role.CCV: _CHECKS,
    Role.LCS: {*_CHECKS, *BLANKS, Role.MS, Role.MSD, Role.TUNE},
    Role.METHOD_BLANK: set(BLANKS),
    Role.INSTRUMENT_BLANK: set(BLANKS),
    Role.MS: {Role.MS, Role.MSD},
}


def doubts_about(vial: Vial, judged: JudgedRun) -> Iterator[str]:
    """Says where a vial's name contradicts its type, its level or its dilution."""
    header = vial.header
    if judged.role is Role.IGNORED:
        return
    typed = _role_of_type(header.sample_type)
    is_field_blank = judged.entry.label.field_blank and typed is Vague.BLANK
    if typed is not Role.SAMPLE and judged.role not in _ROLES_OF_TYPE.get(typed, {typed}) and not is_field_blank:
        yield f'Its type is "{header.sample_type}", but by its name it will be judged as: {NAMES[judged.role]}'
    by_name = read_label(Header(header.name), "")
    by_column = read_label(replace(header, name=""), "")
    if by_name.level and by_column.level and by_name.level != by_column.level:
        yield f'Its level is "{header.level}", but its name says {by_name.level:g}, which will be used'
    if by_name.dilution and by_column.dilution and by_name.dilution != by_column.dilution:
        yield f"Its name says {by_name.dilution:g}x, but its dilution is {by_column.dilution:g}, which will be used"


def _role_of_type(sample_type: str) -> Role | Vague:
    """The role that a type states, as one of the vendor's types or as a lab's own word such as "MB"."""
    return read_label(Header(sample_type, sample_type=sample_type), "").role


def reusing_a_file(vials: Sequence[Vial], earlier: Sequence[JudgedRun]) -> list[Vial]:
    """The vials whose data file is that of an earlier row, or of a recent run at the top of the data folder."""
    first_rows: dict[str, int | None] = dict.fromkeys(file_key(each.run.path) for each in earlier)
    return [vial for vial in vials if vial.file and first_rows.setdefault(file_key(vial.file), vial.row) != vial.row]
