"""Lists where each compound was located in the latest ICAL and how sure that is, for the `compounds` command."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ions.identification.library import Reference
from ions.integration.spectra import similarity
from monitor.core.report.commands import LocatedCompound
from monitor.core.text_files import InputError
from monitor.onboarding.importing import TABLES
from monitor.onboarding.toml_text import comment, line
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.quant.results import Kind

# These thresholds only choose which compounds a person is asked to look at. No verdict depends on them.
_GOOD_MATCH = 90
_ISOMERS = 0.98  # spectra this similar can be told apart only by their order of elution
_ERRATIC_RSD = 50
_SHARED_ION_CAP = 1.5  # an ion shared with a neighbour counts for at most this many times its expected size


@dataclass(frozen=True)
class Located:
    """One compound of the method, with its retention time if it was found."""

    name: str
    kind: Kind
    ions: tuple[int, ...]
    standard: str | None
    rt_min: float | None = None
    match: int | None = None
    """How well its spectrum matches the expected one, from 0 to 100."""
    sureness: str = "not found"
    """One of "sure", "by order", "stated", "check" and "not found"."""
    why: str = ""

    def as_json(self) -> LocatedCompound:
        """Report it as `compounds --json` prints it."""
        return {
            "name": self.name,
            "kind": self.kind.value,
            "ions": list(self.ions),
            "standard": self.standard,
            "rt_min": self.rt_min,
            "match": self.match,
            "sureness": self.sureness,
            "why": self.why,
        }


def locations(evaluation: Evaluation) -> tuple[JudgedRun, list[Located]]:
    """The run that the times come from, and every compound of the method in the order of elution."""
    runs = [judged for judged in evaluation.runs if judged.library and judged.run.is_complete]
    source = evaluation.bench.basis.ical if evaluation.method.calibration else next(reversed(runs), None)
    if source is None or source.library is None:
        raise InputError("No compound has been located: the folder holds no calibration, or no reference run")
    methods = evaluation.method, source.method  # the whole profile, and what the ICAL kept of it
    kinds = {name: kind for kind in reversed(TABLES) for each in methods for name in getattr(each, TABLES[kind])}
    analytes = {analyte.name: analyte for each in methods for analyte in each.analytes}
    found = []
    for name, kind in kinds.items():
        located = Located(name, kind, analytes[name].ions, analytes[name].standard)
        if reference := source.library.references.get(name):
            sureness, why = _sureness(source, reference)
            rt_min = round(reference.rt_s / 60, 3)
            located = replace(located, rt_min=rt_min, match=_match(reference), sureness=sureness, why=why)
        found.append(located)
    return source, sorted(found, key=lambda each: (each.rt_min is None, each.rt_min, each.name))


def _match(reference: Reference) -> int | None:
    """Scores the spectrum on the expected ions alone, so that a coeluting compound hardly lowers the score."""
    expected = reference.analyte.spectrum
    if reference.analyte.quant_ion not in expected or not reference.spectrum:
        return None
    seen = {}
    for ion, size in expected.items():
        if ion in reference.clean:
            seen[ion] = reference.spectrum.get(ion, 0.0)
        else:
            seen[ion] = min(reference.at_most.get(ion, 0.0), _SHARED_ION_CAP * size)
    return round(100 * similarity(seen, expected))


def _sureness(source: JudgedRun, reference: Reference) -> tuple[str, str]:
    """How sure a compound's location is, and why."""
    analyte = reference.analyte
    if why := "; ".join(_doubts(source, reference)):
        return "check", why
    if analyte.stated_s:
        return "stated", "the profile gives its time"
    others = (each for each in source.method.analytes if each.name != analyte.name)
    isomers = [each.name for each in others if similarity(each.spectrum, analyte.spectrum) > _ISOMERS]
    return ("by order", f"like {isomers[0]}") if isomers else ("sure", "")


def _doubts(source: JudgedRun, reference: Reference) -> Iterator[str]:
    analyte = reference.analyte
    curve = source.basis.calibration.curves.get(analyte.name) if source.basis.calibration else None
    missing = [f"{point.level:g}" for point in curve.points if point.rrf is None] if curve else []
    if missing:
        yield f"not found at level {', '.join(missing)}"
    if curve and curve.rsd > _ERRATIC_RSD:
        yield f"its responses do not follow the level (RSD {curve.rsd}%)"
    if reference.coelutes:
        yield f"shares m/z {analyte.quant_ion} with {' and '.join(reference.coelutes)}"
    match = _match(reference)
    if match is not None and match < _GOOD_MATCH and source.method.signal != "sim":
        yield "its spectrum is not quite as expected"
    if match is None and analyte.stated_s is None:
        yield "only its ions are known"


def as_profile(base: str, source: JudgedRun, found: list[Located]) -> Iterator[str]:
    """Yields the lines of a profile that extends `base` and states the time and ions of each compound."""
    yield from comment(
        f"These retention times are from the calibration that ends with {source.run.path}. A compound is looked for "
        "only within 20 s of a time that is stated here. Correct any that are wrong, and delete any that may move."
    )
    yield line("extends", base)
    for kind, table in TABLES.items():
        own = [each for each in found if each.kind is kind and each.rt_min]
        if own:
            yield from ("", f"[{table}]")
        for each in own:
            entry: dict[str, object] = {"rt_min": each.rt_min, "ions": each.ions}
            if each.standard:
                entry["standard"] = each.standard
            remark = f"{each.sureness}: {each.why}" if each.sureness in ("check", "by order") else ""
            yield line(each.name, entry, remark)
    if absent := [each.name for each in found if each.rt_min is None]:
        yield ""
        yield from comment(f"Not found: {'; '.join(absent)}.")
