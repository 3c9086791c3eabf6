"""Finds the slips in a queue that no check would report afterwards, because only the queue's own columns show them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ions.run import Header
from monitor.core.roles import BLANKS, FIELD_SAMPLES, NAMES, Role
from monitor.methods.batches import ExtractionRule
from monitor.planning.queue import Vial
from monitor.qc.verdicts import JudgedRun
from monitor.samples.label import Vague
from monitor.samples.names import plain_name, read_label
from monitor.samples.sheet import file_key

_STANDARDS = {Role.ICAL, Role.ICV, Role.CCV, Role.LLOQ}
_CHECKS = {Role.ICV, Role.CCV, Role.LLOQ, Role.LCS, Role.LCSD}
_QC_WORDS = (
    *("BFB", "DFTPP", "TUNE", "ICAL", "ICV", "CCV", "LLOQ", "VSTD", "SSTD"),
    *("LCS", "LCSD", "MSD", "BLANK", "RINSE", "VBLK", "VIBLK", "SBLK"),
)
_FEWEST_LETTERS = 3  # shorter words, such as CV and SM, are too often a site's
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
    extraction = judged.method.extraction
    typed = _role_of_type(header.sample_type, extraction)
    is_field_blank = judged.entry.label.field_blank and typed is Vague.BLANK
    if typed is not Role.SAMPLE and judged.role not in _ROLES_OF_TYPE.get(typed, {typed}) and not is_field_blank:
        yield f'Its type is "{header.sample_type}", but by its name it will be judged as: {NAMES[judged.role]}'
    by_name = read_label(Header(header.name), "", extraction=extraction)
    by_column = read_label(replace(header, name=""), "", extraction=extraction)
    if by_name.level and by_column.level and by_name.level != by_column.level:
        yield f'Its level is "{header.level}", but its name says {by_name.level:g}, which will be used'
    if by_name.dilution and by_column.dilution and by_name.dilution != by_column.dilution:
        yield f"Its name says {by_name.dilution:g}x, but its dilution is {by_column.dilution:g}, which will be used"


def _role_of_type(sample_type: str, extraction: ExtractionRule | None) -> Role | Vague:
    """The role that a type states, as one of the vendor's types or as a lab's own word such as "MB"."""
    return read_label(Header(sample_type, sample_type=sample_type), "", extraction=extraction).role


def misspelt_qc(judged: JudgedRun) -> str | None:
    """The QC word that a sample's name has with two letters swapped, or with the wrong letter doubled."""
    if judged.role is not Role.SAMPLE or judged.entry.label.field_blank:
        return None
    words = [word for word in re.findall(r"[A-Z]+", plain_name(judged.run.name)) if len(word) >= _FEWEST_LETTERS]
    return next((meant for word in words for meant in _QC_WORDS if _is_slip_for(word, meant)), None)


def _is_slip_for(word: str, meant: str) -> bool:
    swaps = {meant[:at] + meant[at + 1] + meant[at] + meant[at + 2 :] for at in range(len(meant) - 1)}
    return word != meant and (word in swaps or _undoubled(word) == _undoubled(meant))


def _undoubled(word: str) -> str:
    return re.sub(r"(.)\1+", r"\1", word)


def sharing_a_position(judged: Mapping[Vial, JudgedRun]) -> Iterator[tuple[Vial, Vial]]:
    """Each vial that stands where an earlier one of another name does, with that one, if either is a field sample.

    Where most rows share their positions, the autosampler is not run from this column.
    """
    placed = {vial.row: vial for vial in judged if vial.position}
    if 2 * len({vial.position for vial in placed.values()}) <= len(placed):
        return
    first_at: dict[str, Vial] = {}
    for vial in placed.values():
        first = first_at.setdefault(vial.position.upper(), vial)
        pair = judged[first], judged[vial]
        if pair[0].entry.parent != pair[1].entry.parent and any(each.role in FIELD_SAMPLES for each in pair):
            yield vial, first


def reusing_a_file(vials: Sequence[Vial], earlier: Sequence[JudgedRun]) -> list[Vial]:
    """The vials whose data file is that of an earlier row, or of a recent run at the top of the data folder."""
    first_rows: dict[str, int | None] = dict.fromkeys(file_key(each.run.path) for each in earlier)
    return [vial for vial in vials if vial.file and first_rows.setdefault(file_key(vial.file), vial.row) != vial.row]
