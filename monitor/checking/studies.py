"""Works out a study from the runs in a data folder."""

from monitor.checking.at_once import check_folder
from monitor.config.settings import Settings
from monitor.core.text_files import InputError
from monitor.review import studies
from monitor.review.studies import Study

_PROFILE_SECTIONS = {"demonstration": "demonstration", "mdl": "mdl", "surrogates": "control_limits"}


def study_folder(
    settings: Settings, kind: str, pattern: str | None, level: float | None, blank_pattern: str | None = None
) -> Study:
    """Work out a "demonstration", "mdl" or "surrogates" study from the runs whose names match `pattern`."""
    method = settings.method
    section = _PROFILE_SECTIONS[kind]
    rule = getattr(method, section)
    if rule is None:
        raise InputError(f"{method.name}: has no [{section}] section; a profile that extends it can add one")
    if pattern is None and kind != "surrogates":
        raise InputError('--runs: name the runs of the study, as in --runs "MDL*"')
    if kind == "demonstration":
        level = level or rule.level
        if not level:
            raise InputError(f"--level: {method.name} sets no level for a demonstration; give that of your spike")
    if blank_pattern is not None and kind != "mdl":
        raise InputError("--blanks: only an mdl study takes blanks")

    evaluation = check_folder(settings).evaluations[0]
    if kind == "mdl":
        spikes, blanks, left_out = studies.select_for_mdl(evaluation, pattern, blank_pattern)
        findings = list(studies.detection_limits(method, rule, spikes, blanks))
        return Study("Method detection limits", spikes, left_out, findings, blanks)
    runs, left_out = studies.select(evaluation, pattern)
    if kind == "demonstration" and level:
        return Study("Initial demonstration", runs, left_out, list(studies.demonstration(method, rule, runs, level)))
    return Study("In-house surrogate limits", runs, left_out, list(studies.surrogate_limits(method, rule, runs)))
