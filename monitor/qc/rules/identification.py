"""Points out targets that are reported although they miss a criterion of identification."""

from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Finding, Status
from monitor.methods.model import Method
from monitor.quant.calibration import Calibration
from monitor.quant.results import Result, quantified_targets

_REVIEW_FLAG = "review"


def needs_review(result: Result) -> bool:
    """Whether a compound was reported with an ion ratio or its retention time outside the method's limits."""
    return _REVIEW_FLAG in result.flags


def check_identification(method: Method, results: Sequence[Result], calibration: Calibration) -> Iterator[Finding]:
    """Warns of each such target above its quantitation limit. Below that, the result's own flags say enough."""
    cited = method.rule(method.identification.section)
    for result in filter(needs_review, quantified_targets(method, results, calibration)):
        message = f"{result.name} is reported, but an ion ratio or its RT is outside limits"
        action = "Review its spectrum in the data system."
        yield Finding(Check.IDENTIFICATION, Status.WARN, cited, message, action, subject=result.name)
