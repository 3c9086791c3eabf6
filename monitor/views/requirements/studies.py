"""Puts into words the rules on demonstrations of capability, in-house limits and MDLs."""

from monitor.methods.model import Method
from monitor.views.requirements.clauses import Rules


def studies(method: Method) -> Rules:
    """Yield each of these rules that the method has."""
    if study := method.demonstration:
        clauses = [f"{study.replicates} replicates"]
        if study.level:
            clauses.append(f"at {study.level:g}")
        if study.others:
            clauses.append(f"mean {study.others.words()}, s at most {study.others.max_sd:g}")
        yield "Demonstration", study.section, clauses
    if limits := method.control_limits:
        clauses = [f"for surrogates, mean +/- 3 s of at least {limits.fewest_runs} runs"]
        if limits.within_method_limits:
            clauses.append("inside the method's")
        yield "In-house limits", limits.section, clauses
    if method.mdl:
        yield "MDL", method.mdl.section, ["below the quantitation limit"]
