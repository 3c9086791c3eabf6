"""The console's charts. Each fills the width and the height that it is given, and needs no colour."""

from collections.abc import Mapping, Sequence

from rich.text import Text

from monitor.console.canvas import Canvas
from monitor.core.findings import Status
from monitor.core.report.display import LiveRun
from monitor.review.trends import Series
from monitor.views.axes import short
from monitor.views.evidence import Eicp
from monitor.views.text import STYLES, plain

_MARKS = {Status.PASS: "o", Status.WARN: "!", Status.NOT_EVALUATED: "?", Status.FAIL: "X"}
_FRONT = 0.12  # of a run: the solvent front, which may go off the scale
Spectrum = Sequence[Sequence[float]]


def tic(running: LiveRun, width: int, height: int) -> list[Text]:
    """With the number of each internal standard over its peak."""
    end_s, points = (
        max(running["usual_s"] or 600, running["last_s"]),
        [*zip(running["tic_s"], running["tic"], strict=True)],
    )
    top = max((value for at_s, value in points if at_s > _FRONT * end_s), default=max(running["tic"], default=0))
    canvas = Canvas(width, height - 1, (0, end_s / 60), (0, 1.2 * top or 1))
    canvas.line(((at_s / 60, value) for at_s, value in points), "cyan")
    for check in running["checks"]:
        if not check["at_s"] or not check["status"]:
            continue
        peak = max((value for at_s, value in points if abs(at_s - check["at_s"]) < 8), default=top)
        mark = check["mark"] + _MARKS[check["status"]] * (check["status"] != Status.PASS)
        canvas.label(check["at_s"] / 60, peak, mark, f"{STYLES[check['status']]} bold reverse", above=1)
    return [*canvas.lines(), canvas.axis("min")]


def profiles(eicp: Eicp, width: int, height: int) -> list[Text]:
    """The quantitation ion, with what was integrated filled in, over the qualifier ions."""
    times, ions = eicp.times_min, list(eicp.traces)[: max((height - 2) // 2, 1)]
    small = max((height - 1) // (len(ions) + 1), 1)
    lines: list[Text] = []
    for ion in ions:
        is_first, points = ion == ions[0], list(zip(times, eicp.traces[ion], strict=True))
        top = max(*eicp.traces[ion], 1)
        canvas = Canvas(
            width, height - 1 - small * (len(ions) - 1) if is_first else small, (times[0], times[-1]), (0, top)
        )
        canvas.label(times[-1], top, f"m/z {ion}", "bold")
        canvas.line(points, "cyan" if is_first else "")
        if is_first and eicp.baseline:
            canvas.fill(points, eicp.baseline, "cyan")
            canvas.line(eicp.baseline, "yellow")
            for (at, level), bracket in zip(eicp.baseline, "[]", strict=True):
                canvas.label(at, level, bracket, "bold yellow", over=True)
        elif is_first:
            canvas.label(eicp.expected_min, top / 2, "no peak taken", "yellow")
            canvas.label(eicp.expected_min, 0, "^", "bold yellow", over=True)
        lines += canvas.lines()
    return [*lines, canvas.axis("min")]


def spectra(named: Mapping[str, Spectrum], width: int, height: int) -> list[Text]:
    """One above the other, on one axis."""
    named = {name: spectrum for name, spectrum in named.items() if spectrum}
    masses = [ion for spectrum in named.values() for ion, share in spectrum if share >= 2]
    if not masses:
        return []
    lines, rows = list[Text](), max((height - 1) // len(named) - 1, 1)
    for name, spectrum in named.items():
        canvas = Canvas(width, rows, (min(masses) - 3, max(masses) + 4), (0, 100 * (rows + 1) / rows))
        for ion, share in sorted(spectrum, key=lambda pair: -pair[1]):
            if share >= 2:
                canvas.line([(ion, 0), (ion, share)], "cyan" if not lines else "")
            if share >= 15 and rows > 2:
                canvas.label(ion, share, f"{ion:g}", "dim", above=1)
        lines += [plain(f"{'':6}{name}", "bold"), *canvas.lines([100])]
    return [*lines, canvas.axis("m/z")]


def trend(series: Series, width: int, height: int) -> list[Text]:
    """As many of the latest points as fit, between their limits."""
    points = series.points[-max(width - 8, 2) :]
    limits = [limit for limit in (points[-1].high, points[-1].low) if limit is not None]
    values = [*(point.value for point in points), *limits, *[0.0] * (series.check == "performance")]
    margin = 0.06 * (max(values) - min(values)) or 1
    canvas = Canvas(width, height - 1, (-0.5, len(points) - 0.5), (min(values) - margin, max(values) + margin))
    for limit in limits:
        canvas.line([(-0.5, limit), (len(points), limit)], "red", every=3)
    if len(points) < width / 4:
        canvas.line(enumerate(point.value for point in points), "dim")
    for at, point in enumerate(points):
        status = Status(point.status)
        canvas.label(at, point.value, _MARKS[status], STYLES[status], over=True)
    first, last = (point.injected[5:16].replace("T", " ") for point in (points[0], points[-1]))
    axis = Text(f"{series.unit[:5]:>5} {first}{last:>{max(width - 6 - len(first), 0)}}", "dim", no_wrap=True)
    return [*canvas.lines([*limits, points[-1].value] if limits else [max(values), 0]), axis]


def last_value(series: Series) -> Text:
    last = series.points[-1]
    status = Status(last.status)
    return Text(short(last.value) + _MARKS[status] * (status is not Status.PASS), STYLES[status], justify="right")
