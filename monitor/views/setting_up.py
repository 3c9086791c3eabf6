"""Lays out what `compounds`, `compare` and `doctor` print."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.core.report.commands import ComparedPair, ComparisonReport, CompoundsReport, Observation
from monitor.views.text import figure, plain

_SURENESS_STYLES = {"sure": "green", "stated": "green", "by order": "cyan", "check": "bold yellow"}
_MOST_DIFFERENCES_SHOWN = 40  # without --all
_AT_THE_START_S = 1  # a file that appeared within this time was already there


def _table(*headings: str) -> Table:
    """Make an empty table. A heading that begins with # is that of a right-aligned column of numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        table.add_column(heading.lstrip("#"), justify="right" if heading[0] == "#" else "left", overflow="fold")
    return table


def compounds(report: CompoundsReport) -> RenderableType:
    """Lay out where each compound was located, then those that were not found."""
    table = _table("#Min", "Compound", "#m/z", "#Match", "Sureness", "Why")
    absent = []
    for compound in report["compounds"]:
        if not compound["rt_min"]:
            absent.append(compound["name"])
            continue
        table.add_row(
            f"{compound['rt_min']:.3f}",
            plain(compound["name"], "" if compound["kind"] == "target" else "bold"),
            str(compound["ions"][0]),
            str(compound["match"] or ""),
            Text(compound["sureness"], _SURENESS_STYLES[compound["sureness"]]),
            plain(compound["why"]),
        )
    heading = f"{report['method']}, as located up to {report['path']}. Standards and surrogates are bold."
    parts: list[RenderableType] = [plain(heading, "bold"), table]
    if absent:
        parts.append(Text("\nNot found: ", "bold") + plain("; ".join(absent), "not bold"))
    counts = Counter(compound["sureness"] for compound in report["compounds"])
    parts.append(Text("\n" + ", ".join(f"{count} {sureness}" for sureness, count in counts.items())))
    return Group(*parts)


def comparison(report: ComparisonReport, *, everything: bool) -> Iterator[RenderableType]:
    """Lay out the differences from the vendor by compound, then the pairs that differ (or all), then the count."""
    counted_pairs = [pair for pair in report["pairs"] if not pair["is_trace"]]
    differing = [pair for pair in counted_pairs if not pair["agrees"]]
    yield Text("The monitor's difference from the vendor, in percent: the median and the worst", "bold")
    yield _differences_by_compound(counted_pairs)
    shown = report["pairs"] if everything else differing[:_MOST_DIFFERENCES_SHOWN]
    if shown:
        yield Text("\nMonitor / vendor" if everything else "\nMonitor / vendor, where they differ", "bold")
        yield _side_by_side(shown, report["area_scale"] or 1)
    for name, why in report["unmatched"].items():
        yield plain(f"Not compared: {name}: {why}", "dim")
    for file in report["other_runs"]:
        yield plain(f"Not compared: {file} is about no run of this folder", "yellow")

    agreement = f"\n{len(counted_pairs) - len(differing)} of {len(counted_pairs)} agree within {report['within']:g}%"
    traces = len(report["pairs"]) - len(counted_pairs)
    remarks = f"; {traces} below the lowest standard or too small to compare are not counted." if traces else "."
    if scale := report["area_scale"]:
        remarks += f" Areas are scaled by {scale:.3g}, the median of the vendor's over the monitor's."
    yield Text(agreement, "bold") + Text(remarks, "not bold")


def _differences_by_compound(pairs: Iterable[ComparedPair]) -> Table:
    by_compound: dict[str, list[ComparedPair]] = {}
    for pair in pairs:
        by_compound.setdefault(pair["compound"], []).append(pair)
    table = _table("Compound", "#Runs", "#Area %", "#worst", "#Amount %", "#worst")
    for name, its_pairs in by_compound.items():
        table.add_row(
            plain(name, "" if all(pair["agrees"] for pair in its_pairs) else "bold red"),
            str(len(its_pairs)),
            *_median_and_worst(pair["area_percent"] for pair in its_pairs),
            *_median_and_worst(pair["concentration_percent"] for pair in its_pairs),
        )
    return table


def _median_and_worst(percents: Iterable[float | None]) -> tuple[str, str]:
    known = [percent for percent in percents if percent is not None]
    if not known:
        return "", ""
    return f"{statistics.median(known):+.1f}", f"{max(known, key=abs):+.1f}"


def _side_by_side(pairs: Sequence[ComparedPair], area_scale: float) -> Table:
    table = _table("Run", "Compound", "#Min", "#Area", "#On column", "Note")
    for pair in pairs:
        area = pair["area"] * area_scale if pair["area"] else None
        table.add_row(
            plain(pair["path"]),
            plain(pair["compound"]),
            _both(pair["rt_min"], pair["vendor_rt_min"], "{:.2f}".format),
            _both(area, pair["vendor_area"], "{:,.0f}".format),
            _both(pair["concentration"], pair["vendor_concentration"], figure),
            plain(pair["note"]),
        )
    return table


def _both(monitors: float | None, vendors: float | None, write: Callable[[float], str]) -> str:
    if not monitors and not vendors:
        return ""
    return " / ".join(write(value) if value else "-" for value in (monitors, vendors))


def observation(seen: Observation) -> Iterator[RenderableType]:
    """Lay out how the instrument wrote a run. Files that were there from the start and never changed are left out."""
    yield Text(f"\nHow the run was written, over {seen['seconds']:g} s", "bold")
    table = _table("File", "#Grew", "#Every s", "#Bytes a time", "Could be opened")
    for file in seen["files"]:
        refusals = sum(file["could_not_open"].values())
        if file["grew"] or refusals or file["appeared_s"] > _AT_THE_START_S:
            table.add_row(
                file["name"],
                str(file["grew"]),
                str(file["every_s"] or ""),
                str(file["bytes_a_time"] or ""),
                f"not in {refusals} of {file['looks']} looks" if refusals else "always",
            )
    yield table if table.row_count else Text("No file grew.", "yellow")
    states = "; ".join(f"{each['state']} from {each['from']} at {each['at_s']:g} s" for each in seen["states"])
    yield Text(f"Read as: {states}. {seen['scans']} scans. File events came in {seen['looks_with_file_events']} looks.")
