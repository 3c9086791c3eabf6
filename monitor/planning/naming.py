"""Names the vials that mending adds, after the names that the lab has given to runs of the same kind."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ions.run import Header
from monitor.core.roles import Role
from monitor.methods.model import Method
from monitor.planning.queue import Vial
from monitor.qc.verdicts import JudgedRun
from monitor.samples.label import Vague
from monitor.samples.names import plain_name, read_label

_PLAIN_NAMES = {
    Role.CCV: "CCV",
    Role.ICV: "ICV",
    Role.LLOQ: "LLOQ",
    Role.LCS: "LCS",
    Role.LCSD: "LCSD",
    Role.METHOD_BLANK: "Method blank",
    Role.INSTRUMENT_BLANK: "Instrument blank",
    Role.STORAGE_BLANK: "Storage blank",
}
_COUNTED_ROLES = (Role.TUNE, Role.METHOD_BLANK, Role.INSTRUMENT_BLANK, Role.STORAGE_BLANK)  # they have no level
_COUNTER = re.compile(r"(?<![\d./-])\d{1,2}$")  # as in VBLK01, but not in a date
_NUMBER = re.compile(r"\d*\.?\d+")


@dataclass(frozen=True)
class Naming:
    """Makes new vials. Only the judging of the mended queue shows that the name rules read each as it is meant."""

    method: Method
    runs: Sequence[JudgedRun]
    """The recent runs and the queued ones, in order."""
    in_own_style: bool = True
    """Whether to follow the lab's names. If not, each name simply states its role."""

    def qc(self, role: Role) -> Vial:
        """A tune, a check standard or a blank, like the last one of the lab's."""
        alike = (each for each in self._examples(role) if each.entry.label.role is not Vague.BLANK)
        if example := next(alike, None):
            header = example.run.header
            name = self._with_next_count(header.name) if role in _COUNTED_ROLES else header.name
            return Vial(replace(header, name=name, injected=None, comment=""))
        if role is Role.INSTRUMENT_BLANK and self.method.extraction:
            return self._vial("Solvent blank")
        tune = self.method.tune
        return self._vial(tune.short_name if tune and role is Role.TUNE else _PLAIN_NAMES.get(role, role.upper()))

    def standard(self, level: float) -> Vial:
        """An ICAL standard, named like another with only its level changed."""
        for example in self._examples(Role.ICAL):
            name = example.run.name
            if stated := next((each for each in _NUMBER.finditer(name) if float(each[0]) == example.level), None):
                digits = f"{level:g}".zfill(len(stated[0]) if stated[0].startswith("0") else 0)
                return self._vial(name[: stated.start()] + digits + name[stated.end() :])
        return self._vial(f"ICAL {level:g} {'ppm' if self.method.extraction else 'ppb'}")

    def spike(self, role: Role, parent: JudgedRun) -> Vial:
        """An MS or an MSD of a sample."""
        example = next((each for each in self._examples(role) if each.entry.dilution == 1), None)
        suffix = _suffix(example) if example else ""
        return self._after(parent, [suffix, f" {role.upper()}"], role, dilution=1)

    def repeat(self, earlier: JudgedRun, dilution: float | None) -> Vial:
        """A further analysis of a sample or a spike, at a new `dilution` or else at the one that it had."""
        factor = dilution or earlier.entry.dilution
        spike = "" if earlier.role is Role.SAMPLE else f" {earlier.role.upper()}"
        examples = [each for each in self._examples(Role.SAMPLE) if _suffix(each)]
        if dilution:
            stating = (each for each in examples if f"{each.entry.dilution:g}" in _NUMBER.findall(_suffix(each)))
            diluted = (each for each in stating if each.entry.dilution != 1)
            own = [_suffix(each).replace(f"{each.entry.dilution:g}", f"{factor:g}") for each in diluted]
            plain = [f" DL {factor:g}X"]
        else:
            times = "" if factor == 1 else f" {factor:g}X"
            undiluted = (each for each in examples if each.entry.dilution == 1 and not each.entry.label.diluted)
            own = [_suffix(each) + times for each in undiluted]
            plain = [f" RE{count}{times}" for count in ("", *range(2, 10))]
        return self._after(earlier, [spike + suffix for suffix in (*own, *plain)], earlier.role, factor)

    def _after(self, sample: JudgedRun, suffixes: list[str], role: Role, dilution: float) -> Vial:
        """The sample's name with the first suffix that reads back rightly and, if possible, gives a new name."""
        vials = [self._vial(_stem(sample) + suffix) for suffix in suffixes if suffix]
        taken = {plain_name(each.run.name) for each in self.runs}
        for vial in vials:
            label = read_label(vial.header, "", extraction=self.method.extraction)
            reads_rightly = (label.role, label.parent, label.dilution or 1) == (role, sample.entry.parent, dilution)
            if reads_rightly and plain_name(vial.name) not in taken:
                return vial
        return vials[-1]

    def _examples(self, role: Role) -> list[JudgedRun]:
        """The lab's runs of a role, the latest first."""
        return [each for each in reversed(self.runs) if each.role is role and self.in_own_style]

    def _with_next_count(self, name: str) -> str:
        counter = _COUNTER.search(name)
        if counter is None:
            return name
        stem = name[: counter.start()]
        rests = (each.run.name.removeprefix(stem) for each in self.runs if each.run.name.startswith(stem))
        highest = max(int(rest) for rest in rests if _COUNTER.fullmatch(rest))
        return f"{stem}{highest + 1:0{len(counter[0])}}"

    def _vial(self, name: str) -> Vial:
        judged = (each for each in reversed(self.runs) if each.role not in (Role.TUNE, Role.IGNORED))
        acquisition_method = next((each.run.header.acquisition_method for each in judged), "")
        return Vial(Header(name, acquisition_method=acquisition_method))


def _stem(judged: JudgedRun) -> str:
    """The sample's own name, as the lab has typed it."""
    parent = judged.entry.parent
    typed = judged.run.name[: len(parent)]
    return typed if plain_name(typed) == parent else parent


def _suffix(judged: JudgedRun) -> str:
    """What follows the sample's own name in the name of a repeat, a dilution or a spike."""
    stem = _stem(judged)
    return judged.run.name.removeprefix(stem) if stem and judged.run.name.startswith(stem) else ""
