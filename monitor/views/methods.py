"""Lays out what `methods` prints: a method's rules and limits, so that a chemist can check them against its text."""

from collections.abc import Iterable, Mapping, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.methods.base import Bound, Limits
from monitor.methods.compounds import Calibrated, InternalStandard
from monitor.methods.model import Method
from monitor.methods.rules import TuneCriterion, TuneRule
from monitor.views.requirements import requirements
from monitor.views.text import plain

_Cells = dict[str, str]
"""One row of a table, by column heading."""
_FRACTIONS = {"acid": "acid", "base/neutral": "B/N", None: ""}
_NEVER_WRAPPED_WIDTH = 9  # a column of numbers is no wider than this


def method_list(methods: Iterable[Method], tune_tables: Iterable[str]) -> RenderableType:
    """Lay out one line for each method, and name the tune tables."""
    rows = [
        {
            "Name": method.name,
            "Method": method.title,
            "Targets": f"up to {len(method.targets)}" if method.has_open_list else str(len(method.targets)),
            "Qualifiers": method.validation or "",
        }
        for method in methods
    ]
    return Group(_table(rows), Text(f"\nTune tables that a profile can name: {', '.join(tune_tables)}"))


def method_sheet(method: Method) -> RenderableType:
    """Lay out all of one method's rules and tables."""
    tables = {
        "Rules": [{"Check": each.check, "Section": each.section, "Rule": each.words} for each in requirements(method)]
    }
    if method.tune:
        tables[method.tune.short_name] = _tune_rows(method.tune)
    tables |= {
        "Internal standards": _internal_standard_rows(method.internal_standards),
        "Alternative internal standards, if the standards lack one of those": _internal_standard_rows(
            method.other_internal_standards
        ),
        "Surrogates (IS: the internal standard, counted from the top)": _surrogate_rows(method),
        "Targets (an RRF in brackets is advisory)": _target_rows(method),
        "The targets associated with each surrogate": _association_rows(method),
        "Spikes (recoveries in percent)": _spike_rows(method),
    }
    units = f"{method.units} on the column" if method.extraction else method.units
    parts: list[RenderableType] = [plain(f"{method.title or method.name} ({method.name}), in {units}", "bold")]
    for title, rows in tables.items():
        if rows:
            parts += [Text(f"\n{title}", "bold"), _table(rows)]
    return Group(*parts)


def _tune_rows(tune: TuneRule) -> list[_Cells]:
    advisory = {criterion.mz: _criterion(criterion) for criterion in tune.expanded}
    return [
        {"m/z": str(each.mz), "Limit": _criterion(each), "Advisory": advisory.get(each.mz, "")}
        for each in tune.criteria
    ]


def _internal_standard_rows(standards: Mapping[str, InternalStandard]) -> list[_Cells]:
    return [
        {"Name": name, "Ions": _ions(each.ions), "Amount": _figure(each.amount), "RT (min)": _figure(each.rt_min)}
        for name, each in standards.items()
    ]


def _surrogate_rows(method: Method) -> list[_Cells]:
    return [
        {
            **_calibration_cells(method, name, surrogate),
            "Amount": _figure(surrogate.amount),
            "Recovery": _range(surrogate.recovery) + (" (advisory)" if surrogate.advisory else ""),
            "In soil": _range(surrogate.soil_recovery),
            "In a CCV": _range(surrogate.standard_recovery),
        }
        for name, surrogate in method.surrogates.items()
    ]


def _target_rows(method: Method) -> list[_Cells]:
    return [
        {
            **_calibration_cells(method, name, target),
            "Limit": _figure(target.quantitation_limit),
            "MDL": _figure(target.mdl or target.max_mdl),
            "ML": _figure(target.max_lowest_standard),
        }
        for name, target in method.targets.items()
    ]


def _association_rows(method: Method) -> list[_Cells]:
    rows = []
    for surrogate in method.surrogates:
        targets = [name for name, target in method.targets.items() if target.surrogate == surrogate]
        if targets:
            rows.append({"Surrogate": surrogate, "Targets": "; ".join(targets)})
    return rows


def _spike_rows(method: Method) -> list[_Cells]:
    limits = {name: _spike_cells(method, name) for name in method.targets}
    return [{"Name": name, **cells} for name, cells in limits.items() if any(cells.values())]


def _calibration_cells(method: Method, name: str, compound: Calibrated) -> _Cells:
    advised_rrf = f"[{_bound(compound.advised_rrf)}]" if compound.advised_rrf else ""
    multiple = f"x{compound.multiple:g}" if compound.multiple != 1 else ""
    return {
        "Name": name,
        "Ions": _ions(compound.ions),
        "IS": str(list(method.internal_standards).index(compound.standard) + 1),
        "Fraction": _FRACTIONS[compound.fraction],
        "RT (min)": _figure(compound.rt_min),
        "RRF": _bound(compound.min_rrf) or advised_rrf,
        "%RSD": _bound(compound.max_rsd),
        "%D": _bound(compound.max_drift),
        "Levels": " ".join(map(_figure, compound.levels)) or multiple,
        "Fit": " ".join(filter(None, (compound.fit, compound.weighting))),
    }


def _spike_cells(method: Method, name: str) -> _Cells:
    spike = method.matrix_spike
    water = spike.compounds.get(name) if spike else None
    soil = spike.soil_compounds.get(name) if spike else None
    study = method.demonstration
    replicates = study.compounds.get(name) if study else None
    unit = "%" if study and study.in_percent else method.units
    return {
        "ICV": _range(method.icv.compounds.get(name) if method.icv else None),
        "LCS": _range(method.lcs.compounds.get(name) if method.lcs else None),
        "MS": _range(water),
        "RPD": _figure(water.max_rpd if water else None),
        "Soil MS": _range(soil),
        "Soil RPD": _figure(soil.max_rpd if soil else None),
        f"Demonstration mean ({unit})": _range(replicates),
        "s": _figure(replicates.max_sd if replicates else None),
    }


def _criterion(criterion: TuneCriterion) -> str:
    if criterion.asks_only_presence:
        return "present"
    if not criterion.base_peak:
        return f"{criterion.words()} of m/z {criterion.of}" if criterion.of else f"{criterion.words()} of the base peak"
    return f"base peak, apart from {_ions(criterion.apart_from)}" if criterion.apart_from else "base peak"


def _ions(ions: Sequence[int]) -> str:
    return " ".join(map(str, ions))


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:g}"


def _bound(bound: Bound | None) -> str:
    """Write a limit, with < or > if the value itself is outside."""
    if bound is None:
        return ""
    sign = bound.sign if bound.excluded else ""
    return f"{sign}{bound.value:g}"


def _range(limits: Limits | None) -> str:
    """Write two limits, as in 60-140, with > or < before one whose value is itself outside."""
    if limits is None:
        return ""
    low_sign = "" if limits.above is None else ">"
    high_sign = "" if limits.below is None else "<"
    return f"{low_sign}{_figure(limits.lower)}-{high_sign}{_figure(limits.upper)}"


def _table(rows: Sequence[_Cells]) -> Table:
    """Make a table of these rows, without the columns that are empty."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    for heading in headings:
        width = max(len(heading), *(len(row[heading]) for row in rows))
        table.add_column(plain(heading), overflow="fold", no_wrap=width <= _NEVER_WRAPPED_WIDTH)
    for row in rows:
        table.add_row(*(plain(row[heading]) for heading in headings))
    return table
