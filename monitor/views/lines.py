"""Plain lines, for a log or a pipe: what happened, when it happened."""

from collections.abc import Callable, Iterator
from datetime import datetime

from monitor.advice import next_injection, pressing
from monitor.findings import Status
from monitor.qualifiers.validation import validate_run
from monitor.verdicts import Evaluation, JudgedRun
from monitor.views.results import cost
from monitor.views.text import WORDS, headline, notable, printable, role_words, verdict_text
from monitor.watch import Update


class Lines:
    def __init__(self, now: Callable[[], datetime]) -> None:
        self._now = now
        self._said: set[tuple[object, ...]] = set()

    def since_last(self, update: Update) -> Iterator[str]:
        now, news = self._now(), dict(self._everything(update))
        yield from (f"{now:%H:%M:%S}  {printable(line)}" for key, line in news.items() if key not in self._said)
        self._said = set(news)

    def _everything(self, update: Update) -> Iterator[tuple[tuple[object, ...], str]]:
        """Each line that is true now, with a key by which to know it again."""
        if update.trouble:
            yield ("trouble", update.trouble), f"NOT WATCHING: {update.trouble}"
        if update.sheet_trouble:
            yield ("sheet", update.sheet_trouble), f"The last good sample sheet stays in use: {update.sheet_trouble}"
        for judged in update.evaluation.runs:
            yield from _about(update.evaluation, judged)
        for deadline in pressing(update.evaluation, self._now()):
            yield ("holding", deadline), f"{deadline.name}: its holding time runs out {deadline.at:%a %H:%M}"
        need = next_injection(update.evaluation, self._now())
        if need.urgent or not any(judged.run.is_acquiring for judged in update.evaluation.runs):
            yield ("next", need.what), f"Inject next: {need.what}" + (f" ({need.why})" if need.why else "")


def _about(evaluation: Evaluation, judged: JudgedRun) -> Iterator[tuple[tuple[object, ...], str]]:
    run = judged.run
    if run.is_acquiring and run.injected:
        yield (run.path, "start"), f"{run.name}: acquiring ({run.path})"
    for group in notable(judged):
        first = group[0]
        if not first.awaited and (first.id, first.status) != ("ical", Status.NOT_EVALUATED):
            when = f" at {run.chromatogram.last_s / 60:.1f} min" if run.is_acquiring else ""
            line = (
                f"{run.name}: {WORDS[first.status]} {first.id}{when}: {headline(group)} [{first.rule}]. {first.action}"
            )
            yield (run.path, first.id, first.status), line
    if not run.is_acquiring:
        verdict = verdict_text(judged).plain
        if notable(judged) and all(group[0].awaited for group in notable(judged)):
            verdict = f"pass so far ({'; '.join(f.message for group in notable(judged) for f in group)})"
        elif judged.verdict is Status.FAIL and (price := cost(validate_run(judged))):
            verdict += f"; validation would give {price}"
        elif [(g[0].id, g[0].status) for g in notable(judged)] == [("ical", Status.NOT_EVALUATED)]:
            verdict = notable(judged)[0][0].message
        key = (run.path, run.state, judged.verdict is Status.FAIL)
        yield key, f"{run.name}: {role_words(judged)}, {verdict}"
