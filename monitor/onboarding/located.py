"""Where the latest calibration has each compound, and how surely."""

from collections.abc import Iterator
from dataclasses import dataclass

from ions.identification.library import Reference
from ions.integration.spectra import similarity
from monitor.core.report.commands import LocatedCompound
from monitor.core.text_files import InputError
from monitor.onboarding.importing import TABLES
from monitor.onboarding.toml_text import comment, line
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.quant.results import Kind

_GOOD_MATCH = 90
_ISOMERS = 0.98
_ERRATIC = 50  # %RSD


@dataclass(frozen=True)
class Located:
    name: str
    kind: Kind
    ions: tuple[int, ...]
    standard: str | None
    rt_min: float | None = None
    match: int | None = None
    """With the rough spectrum, from 0 to 100."""
    sureness: str = "not found"
    """Or sure, by order, stated, or check."""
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
    """With the run that they are from. In the order of elution."""
    runs = [judged for judged in evaluation.runs if judged.library and judged.run.is_complete]
    source = evaluation.bench.basis.ical if evaluation.method.calibration else next(reversed(runs), None)
    if source is None or source.library is None:
        raise InputError("No compound has been located: the folder holds no calibration, or no reference run")
    profile, method, references = evaluation.method, source.method, source.library.references
    kinds = {
        name: kind for kind in reversed(TABLES) for each in (profile, method) for name in getattr(each, TABLES[kind])
    }
    analytes, found = {each.name: each for each in (*profile.analytes, *method.analytes)}, []
    for name, kind in kinds.items():
        facts = name, kind, analytes[name].ions, analytes[name].standard
        if reference := references.get(name):
            found.append(
                Located(*facts, round(reference.rt_s / 60, 3), _match(reference), *_sureness(source, reference))
            )
        else:
            found.append(Located(*facts))
    return source, sorted(found, key=lambda each: (each.rt_min is None, each.rt_min, each.name))


def _match(reference: Reference) -> int | None:
    """On the ions that it is known to have, which a neighbour may add to but cannot lower."""
    rough = reference.analyte.spectrum
    if reference.analyte.quant_ion not in rough or not reference.spectrum:
        return None
    seen = {
        ion: reference.spectrum.get(ion, 0.0) if ion in reference.clean else reference.at_most.get(ion, 0.0)
        for ion in rough
    }
    return round(
        100
        * similarity(
            {ion: min(size, 1.5 * rough[ion]) if ion not in reference.clean else size for ion, size in seen.items()},
            rough,
        )
    )


def _sureness(source: JudgedRun, reference: Reference) -> tuple[str, str]:
    analyte, match = reference.analyte, _match(reference)
    curve = source.basis.calibration.curves.get(analyte.name) if source.basis.calibration else None
    missing = [f"{point.level:g}" for point in curve.points if point.rrf is None] if curve else []
    doubts = {
        f"not found at level {', '.join(missing)}": missing,
        f"its responses do not follow the level (RSD {curve and curve.rsd}%)": curve and curve.rsd > _ERRATIC,
        f"shares m/z {analyte.quant_ion} with {' and '.join(reference.coelutes)}": reference.coelutes,
        "its spectrum is not quite as expected": match is not None
        and match < _GOOD_MATCH
        and source.method.signal != "sim",
        "only its ions are known": match is None and analyte.stated_s is None,
    }
    if why := "; ".join(words for words, applies in doubts.items() if applies):
        return "check", why
    if analyte.stated_s:
        return "stated", "the profile gives its time"
    others = (each for each in source.method.analytes if each.name != analyte.name)
    isomers = [each.name for each in others if similarity(each.spectrum, analyte.spectrum) > _ISOMERS]
    return ("by order", f"like {isomers[0]}") if isomers else ("sure", "")


def as_profile(base: str, source: JudgedRun, found: list[Located]) -> Iterator[str]:
    yield from comment(
        f"Where the calibration that ends with {source.run.path} has each compound. A time that is stated here"
    )
    yield "# overrules the search, to within 20 s: correct those that are wrong, and delete those that may move."
    yield line("extends", base)
    for kind, table in TABLES.items():
        own = [each for each in found if each.kind is kind and each.rt_min]
        yield from ["", f"[{table}]"] * bool(own)
        for each in own:
            entry = {"rt_min": each.rt_min, "ions": each.ions, **({"standard": each.standard} if each.standard else {})}
            yield line(each.name, entry, f"{each.sureness}: {each.why}" * (each.sureness in ("check", "by order")))
    absent = [each.name for each in found if each.rt_min is None]
    yield from ["", *comment(f"Not found: {'; '.join(absent)}.")] * bool(absent)
