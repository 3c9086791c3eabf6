"""What `compounds`, `compare` and `doctor` print for a person."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.core.report.commands import ComparedPair, ComparisonReport, CompoundsReport, Observation
from monitor.views.text import figure, plain

_SURENESS = {"sure": "green", "stated": "green", "by order": "cyan", "check": "bold yellow"}
_MOST = 40  # differences


def _table(*headings: str) -> Table:
    """A heading that begins with # is of numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        table.add_column(heading.lstrip("#"), justify="right" if heading[0] == "#" else "left", overflow="fold")
    return table


def compounds(report: CompoundsReport) -> RenderableType:
    table, found = _table("#Min", "Compound", "#m/z", "#Match", "Sureness", "Why"), report["compounds"]
    for each in (each for each in found if each["rt_min"]):
        name = plain(each["name"], "" if each["kind"] == "target" else "bold")
        numbers, word = (str(each["ions"][0]), str(each["match"] or "")), each["sureness"]
        table.add_row(f"{each['rt_min']:.3f}", name, *numbers, Text(word, _SURENESS[word]), plain(each["why"]))
    absent, counts = [each["name"] for each in found if not each["rt_min"]], Counter(each["sureness"] for each in found)
    return Group(
        plain(f"{report['method']}, as located up to {report['path']}. Standards and surrogates are bold.", "bold"),
        table,
        *[Text("\nNot found: ", "bold") + plain("; ".join(absent), "not bold")] * bool(absent),
        Text("\n" + ", ".join(f"{count} {word}" for word, count in counts.items())),
    )


def comparison(report: ComparisonReport, *, everything: bool) -> Iterator[RenderableType]:
    pairs = [pair for pair in report["pairs"] if not pair["is_trace"]]
    table, by_compound = (
        _table("Compound", "#Runs", "#Area %", "#worst", "#Amount %", "#worst"),
        dict[str, list[ComparedPair]](),
    )
    for pair in pairs:
        by_compound.setdefault(pair["compound"], []).append(pair)
    for name, own in by_compound.items():
        style = "" if all(pair["agrees"] for pair in own) else "bold red"
        table.add_row(
            plain(name, style), str(len(own)), *_spread(own, "area_percent"), *_spread(own, "concentration_percent")
        )
    yield Text("The monitor less the vendor: the median and the worst, in percent", "bold")
    yield table
    differing = [pair for pair in pairs if not pair["agrees"]]
    if shown := report["pairs"] if everything else differing[:_MOST]:
        yield Text("\nMonitor / vendor" + ("" if everything else ", where they differ"), "bold")
        yield _side_by_side(shown, report["area_scale"] or 1)
    for name, why in report["unmatched"].items():
        yield plain(f"Not compared: {name}: {why}", "dim")
    yield from (
        plain(f"Not compared: {file} is about no run of this folder", "yellow") for file in report["other_runs"]
    )
    traces = len(report["pairs"]) - len(pairs)
    scale = (
        f" Areas are scaled by {report['area_scale']:.3g}, the median of the vendor's over the monitor's."
        if report["area_scale"]
        else ""
    )
    yield (
        Text(f"\n{len(pairs) - len(differing)} of {len(pairs)} agree within {report['within']:g}%", "bold")
        + Text(f"; {traces} traces are not counted." * bool(traces) or ".", "not bold")
        + Text(scale, "not bold")
    )


def _spread(pairs: Sequence[ComparedPair], key: Literal["area_percent", "concentration_percent"]) -> tuple[str, str]:
    values = [value for pair in pairs if (value := pair[key]) is not None]
    return (f"{statistics.median(values):+.1f}", f"{max(values, key=abs):+.1f}") if values else ("", "")


def _side_by_side(pairs: Sequence[ComparedPair], scale: float) -> Table:
    table = _table("Run", "Compound", "#Min", "#Area", "#Amount", "Note")
    for pair in pairs:
        area = pair["area"] * scale if pair["area"] else None
        table.add_row(
            plain(pair["path"]),
            plain(pair["compound"]),
            _both(pair["rt_min"], pair["vendor_rt_min"], "{:.2f}".format),
            _both(area, pair["vendor_area"], "{:,.0f}".format),
            _both(pair["concentration"], pair["vendor_concentration"], figure),
            plain(pair["note"]),
        )
    return table


def _both(own: float | None, vendors: float | None, write: Callable[[float], str]) -> str:
    if not own and not vendors:
        return ""
    return " / ".join(write(value) if value else "-" for value in (own, vendors))


def observation(facts: Observation) -> Iterator[RenderableType]:
    yield Text(f"\nHow the run was written, over {facts['seconds']:g} s", "bold")
    table = _table("File", "#Grew", "#Every s", "#Bytes a time", "Could be opened")
    for file in (file for file in facts["files"] if file["grew"] or file["could_not_open"] or file["appeared_s"] > 1):
        refused = sum(file["could_not_open"].values())
        opened = f"not in {refused} of {file['looks']} looks" if refused else "always"
        table.add_row(
            file["name"], str(file["grew"]), str(file["every_s"] or ""), str(file["bytes_a_time"] or ""), opened
        )
    yield table if table.row_count else Text("No file grew.", "yellow")
    states = "; ".join(f"{each['state']} from {each['from']} at {each['at_s']:g} s" for each in facts["states"])
    yield Text(
        f"Read as: {states}. {facts['scans']} scans. File events came in {facts['looks_with_file_events']} looks."
    )
