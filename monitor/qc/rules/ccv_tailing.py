"""Where no daily tune is required, tailing is watched in the CCV (the note to 8270E 11.4.4.2)."""

from collections.abc import Iterator
from dataclasses import replace

from ions.identification.identify import Identification
from monitor.core.findings import Finding, Status
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.rules.inertness import check_tailing


def check_tailing_in_ccv(method: Method, run: Measurement, found: Identification) -> Iterator[Finding]:
    """Measures the probes that are among a CCV's targets. Tailing only warns, as an LLOQ check can make up for it."""
    rule = method.tailing
    if rule is None or not rule.ccv_section or not run.is_complete:
        return
    action = "Cut the head of the column and change the liner, or show the sensitivity with an LLOQ check."
    for name in rule.compounds:
        if name in method.targets and name in found.hits:
            finding = check_tailing(rule, method.rule(rule.ccv_section), name, run.chromatogram, found.hits[name].peak)
            if finding.status is Status.PASS:
                yield finding
            elif finding.status is Status.FAIL:
                yield replace(finding, status=Status.WARN, action=action)
