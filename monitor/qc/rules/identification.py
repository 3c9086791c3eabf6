"""Targets that are reported although they miss a criterion of identification."""

from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Finding, Status
from monitor.methods.model import Method
from monitor.quant.calibration import Calibration
from monitor.quant.results import Result, quantified_targets


def check_identification(method: Method, results: Sequence[Result], calibration: Calibration) -> Iterator[Finding]:
    """A warning for each above its quantitation limit. Below that, the result's own flags say enough."""
    cited = method.rule(method.identification.section)
    for result in quantified_targets(method, results, calibration):
        if "review" in result.flags:
            message = f"{result.name} is reported, but an ion ratio or its time is out"
            action = "Look at its spectrum in the data system."
            yield Finding(Check.IDENTIFICATION, Status.WARN, cited, message, action, result.name)
