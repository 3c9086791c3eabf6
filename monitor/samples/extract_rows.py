"""Gathers what the sample sheet says of an extract, and works out the level of a spike from that."""

from dataclasses import replace

from monitor.core.findings import figures
from monitor.methods.batches import ExtractionRule
from monitor.samples.extract_names import earlier_names, is_reextraction
from monitor.samples.label import Label
from monitor.samples.names import plain_name
from monitor.samples.sheet import SampleInfo, Sheet

_OF_ONE_EXTRACTION = (
    *("extraction_batch", "extracted", "volume_ml", "final_ml"),
    *("extract_ml", "weight_g", "extraction_problem"),
)


def about_extract(sheet: Sheet, name: str, path: str, parent: str) -> SampleInfo:
    """The row for a run, with its empty cells filled from the rows of its extract and then of its `parent` sample.

    The row of another extraction gives only what is true of the sample, such as when it was collected.
    """
    name = plain_name(name)
    info = sheet.own_row(name, path)
    for key in dict.fromkeys([*earlier_names(name), plain_name(info.parent or parent)]):
        source = sheet.row_named(key)
        if source is None:
            continue
        if _are_extracted_apart(info, source) or (is_reextraction(name) and not is_reextraction(key)):
            info = _with_gaps_noted(info, source).filled_from(source, apart_from=_OF_ONE_EXTRACTION)
        else:
            info = info.filled_from(source)
    return info


def _are_extracted_apart(one: SampleInfo, other: SampleInfo) -> bool:
    if one.extraction_batch and other.extraction_batch:
        return one.extraction_batch != other.extraction_batch
    if one.extracted and other.extracted and one.extracted.toordinal() != other.extracted.toordinal():
        return True
    return bool(one.batch and other.batch) and one.batch != other.batch


def _with_gaps_noted(info: SampleInfo, first: SampleInfo) -> SampleInfo:
    """Notes a problem if the sheet gives a batch or a volume for the `first` extraction only, as no default is safe."""
    gaps = [column for column in ("volume_ml", "final_ml") if getattr(first, column) and not getattr(info, column)]
    if first.batch_of_extract and not info.batch_of_extract:
        gaps.append("extraction_batch")
    if not gaps or info.extraction_problem:
        return info
    problem = f"it is not the extract of {first.sample}, so it needs its own {' and '.join(gaps)}"
    return replace(info, extraction_problem=problem)


def level_on_column(rule: ExtractionRule, label: Label, info: SampleInfo) -> float | None:
    """The level that a name states, in an undiluted extract of the usual volume. It is None if a weight is lacking."""
    if not (label.level and label.level_per):
        return label.level
    is_by_weight = info.is_soil or label.level_per == "kg"
    g_or_ml = info.weight_g if is_by_weight else info.volume_ml or rule.volume_ml
    return figures(label.level * g_or_ml / 1000 / rule.final_ml) if g_or_ml else None
