"""A method laid out as a chemist would check it against the text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.methods.base import Bound, Limits
from monitor.methods.compounds import Calibrated
from monitor.methods.model import Method
from monitor.methods.rules import TuneCriterion
from monitor.views.requirements import requirements
from monitor.views.text import plain


def method_list(methods: Iterable[Method], tune_tables: Iterable[str]) -> RenderableType:
    rows = [
        {
            "Name": m.name,
            "Method": m.title,
            "Targets": f"{'up to ' * m.has_open_list}{len(m.targets)}",
            "Qualifiers": m.validation or "",
        }
        for m in methods
    ]
    return Group(_table(rows), Text(f"\nTune tables that a profile can name: {', '.join(tune_tables)}"))


def method_sheet(method: Method) -> RenderableType:
    return Group(plain(f"{method.title or method.name} ({method.name}), in {method.units}", "bold"), *_parts(method))


def _parts(method: Method) -> Iterator[RenderableType]:
    rules = [{"Check": check, "Section": section, "Rule": words} for check, section, words in requirements(method)]
    tables = {"Rules": rules, **dict(_tables(method))}
    for title, rows in tables.items():
        if rows:
            yield from (Text(f"\n{title}", "bold"), _table(rows))


def _tables(method: Method) -> Iterator[tuple[str, list[dict[str, str]]]]:
    if tune := method.tune:
        wider = {criterion.mz: _criterion(criterion) for criterion in tune.expanded}
        yield (
            tune.short_name,
            [{"m/z": str(c.mz), "Limit": _criterion(c), "Advisory": wider.get(c.mz, "")} for c in tune.criteria],
        )
    for title, standards in (
        ("Internal standards", method.internal_standards),
        ("Or, where the standards lack one of those", method.other_internal_standards),
    ):
        yield (
            title,
            [
                {"Name": n, "Ions": _ions(s.ions), "Amount": _figure(s.amount), "RT (min)": _figure(s.rt_min)}
                for n, s in standards.items()
            ],
        )
    numbers = {name: str(number) for number, name in enumerate(method.internal_standards, 1)}
    yield (
        "Surrogates (IS: the internal standard, counted from the top)",
        [
            _compound(name, each, numbers)
            | {
                "Amount": _figure(each.amount),
                "Recovery": _range(each.recovery) + " (advisory)" * each.advisory,
                "In soil": _range(each.soil_recovery),
            }
            for name, each in method.surrogates.items()
        ],
    )
    yield (
        "Targets (an RRF in brackets is advice)",
        [
            _compound(name, each, numbers)
            | {
                "Limit": _figure(each.quantitation_limit),
                "MDL": _figure(each.mdl or each.max_mdl),
                "ML": _figure(each.max_lowest_standard),
            }
            for name, each in method.targets.items()
        ],
    )
    yield (
        "The surrogate that speaks for each target",
        [
            {"Surrogate": name, "Targets": "; ".join(own)}
            for name in method.surrogates
            if (own := [n for n, target in method.targets.items() if target.surrogate == name])
        ],
    )
    yield (
        "Spikes (recoveries in percent)",
        [row for name in method.targets if any(list((row := _spikes(method, name)).values())[1:])],
    )


def _compound(name: str, compound: Calibrated, numbers: Mapping[str, str]) -> dict[str, str]:
    return {
        "Name": name,
        "Ions": _ions(compound.ions),
        "IS": numbers[compound.standard],
        "RT (min)": _figure(compound.rt_min),
        "RRF": _bound(compound.min_rrf) or (f"[{_bound(compound.advised_rrf)}]" if compound.advised_rrf else ""),
        "%RSD": _bound(compound.max_rsd),
        "%D": _bound(compound.max_drift),
        "Levels": " ".join(map(_figure, compound.levels))
        or (f"x{compound.multiple:g}" if compound.multiple != 1 else ""),
        "Fit": " ".join(filter(None, (compound.fit, compound.weighting))),
    }


def _spikes(method: Method, name: str) -> dict[str, str]:
    spike, study = method.matrix_spike, method.demonstration
    water, soil = (spike.compounds.get(name), spike.soil_compounds.get(name)) if spike else (None, None)
    replicates, unit = study.compounds.get(name) if study else None, "%" if study and study.in_percent else method.units
    return {
        "Name": name,
        "LCS": _range(method.lcs.compounds.get(name) if method.lcs else None),
        "MS": _range(water),
        "RPD": _figure(water.max_rpd if water else None),
        "Soil MS": _range(soil),
        "Soil RPD": _figure(soil.max_rpd if soil else None),
        f"Demonstration mean ({unit})": _range(replicates),
        "s": _figure(replicates.max_sd if replicates else None),
    }


def _criterion(criterion: TuneCriterion) -> str:
    if criterion.base_peak:
        return "base peak" + (f", apart from {_ions(criterion.apart_from)}" if criterion.apart_from else "")
    return f"{criterion.words()} of m/z {criterion.of}"


def _ions(ions: Sequence[int]) -> str:
    return " ".join(map(str, ions))


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:g}"


def _bound(bound: Bound | None) -> str:
    return f"{bound.sign * bound.excluded}{bound.value:g}" if bound else ""


def _range(limits: Limits | None) -> str:
    if limits is None:
        return ""
    low, high = ">" * (limits.above is not None), "<" * (limits.below is not None)
    return f"{low}{_figure(limits.lower)}-{high}{_figure(limits.upper)}"


def _table(rows: Sequence[Mapping[str, str]]) -> Table:
    """Without the columns that are empty."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    for heading in headings:
        is_short = max(len(row[heading]) for row in rows) <= 9 and len(heading) <= 9
        table.add_column(plain(heading), overflow="fold", no_wrap=is_short)
    for row in rows:
        table.add_row(*(plain(row[heading]) for heading in headings))
    return table
