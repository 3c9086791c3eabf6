"""Sums up what the sample sheet gave the report, which is the extraction batches, and what it left unchecked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from monitor.core.findings import Check
from monitor.core.report.runs import RunReport
from monitor.core.roles import Role
from monitor.report.samples import Sample
from monitor.views.report import in_order


@dataclass(frozen=True)
class Gap:
    """What could not be checked for want of one column of the sample sheet."""

    column: str
    what: str
    samples: list[str]


@dataclass(frozen=True)
class Batch:
    """The runs that were extracted together, in injection order."""

    name: str
    blanks: list[RunReport]
    controls: list[RunReport]
    """The LCS and its duplicate."""
    spikes: list[RunReport]
    samples: list[RunReport]


def gaps(samples: Sequence[Sample]) -> list[Gap]:
    """List what was not checked in the analyses that these samples are reported from, or else in their last."""
    names: dict[tuple[Check, str], dict[str, None]] = {}
    qc_runs: dict[str, dict[str, None]] = {}
    for sample in samples:
        for run in [source.run for source in sample.sources] or sample.analyses[-1:]:
            for each in run.get("unchecked", ()):
                names.setdefault((each["id"], each["column"]), {})[sample.analyses[0]["path"]] = None
                if each["subject"]:
                    qc_runs.setdefault(each["column"], {})[each["subject"]] = None
    by_path = {sample.analyses[0]["path"]: sample.name for sample in samples}
    return [
        Gap(column, _requirement(check, column, list(qc_runs.get(column, ()))), [by_path[path] for path in paths])
        for (check, column), paths in names.items()
    ]


def _requirement(check: Check, column: str, qc_runs: Sequence[str]) -> str:
    if check == Check.HOLDING_TIME:
        return f"The holding time from when the sample was {column}"
    listed = " and ".join(filter(None, (", ".join(qc_runs[:-1]), qc_runs[-1])))
    return f"Whether each {column.replace('_', ' ')} has its own {listed}"


def extraction_batches(runs: Sequence[RunReport], others: Iterable[RunReport] = ()) -> list[Batch]:
    """List the batch of each of `runs`. `others` may hold further runs of those batches, from other periods."""
    members: dict[str, dict[str, RunReport]] = {name: {} for run in runs if (name := run.get("extraction_batch"))}
    for run in (*others, *runs):
        if (name := run.get("extraction_batch")) in members and name:
            members[name][run["path"]] = run
    return [_batch(name, in_order(own.values())) for name, own in members.items()]


def _batch(name: str, runs: Sequence[RunReport]) -> Batch:
    def having(*roles: Role) -> list[RunReport]:
        return [run for run in runs if run["role"] in roles]

    return Batch(
        name, having(Role.METHOD_BLANK), having(Role.LCS, Role.LCSD), having(Role.MS, Role.MSD), having(Role.SAMPLE)
    )
