"""Puts into words the rules on spikes, the frequency of QC, holding times and preparation."""

from monitor.core.roles import NAMES, Role
from monitor.methods import batches
from monitor.methods.model import Method
from monitor.views.requirements.clauses import Clauses, Rules, spike_clauses


def batch_rules(method: Method) -> Rules:
    """Yield each of these rules that the method has."""
    if method.lcs:
        yield "LCS", method.lcs.section, spike_clauses(method.lcs, "the CCV's")
    if method.matrix_spike:
        yield "MS and MSD", method.matrix_spike.section, spike_clauses(method.matrix_spike, "the LCS's")
    for role, rule in method.frequency.items():
        yield "Frequency", rule.section, _frequency(role, rule)
    if method.holding_time:
        yield "Holding time", method.holding_time.section, map(_holding_limit, method.holding_time.limits)
    if extraction := method.extraction:
        volumes = f"{extraction.volume_ml:g} mL to {extraction.final_ml:g} mL, unless the sample sheet says otherwise"
        yield "Extraction", extraction.section, [volumes, f"results in {extraction.sample_units}"]
    if soil := method.soil:
        purge = f"purged in {soil.purge_ml:g} mL, or {soil.aliquot_ul:g} uL of a {soil.extract_ml:g} mL extract"
        yield "Soils", soil.section, [purge]


def _frequency(role: Role, rule: batches.FrequencyRule) -> Clauses:
    samples = f"every {rule.every} samples" if rule.every else "each batch of the sample sheet"
    yield f"one {NAMES[role]} for {samples}{' of a batch' if rule.every and rule.per_batch else ''}"
    if rule.after:
        yield "after its samples"
    for other in sorted(rule.also):
        yield f"a passing {NAMES[other]} counts as one"
    if rule.advisory:
        yield "advisory"


def _holding_limit(limit: batches.HoldingLimit) -> str:
    words = f"{limit.days:g} days from when it was {limit.since}"
    if limit.until == "extracted":
        words += " to its extraction"
    if limit.label or limit.matrix:
        words += f" for {limit.label or limit.matrix}"
    if limit.unless_ph:
        words += f", unless the pH is {limit.unless_ph.words('')}"
    return words
