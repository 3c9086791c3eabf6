"""Plain lines, for a log or a pipe: what happened, when it happened."""

from collections.abc import Callable, Iterator
from datetime import datetime

from monitor.advice import next_injection
from monitor.findings import Status
from monitor.verdicts import JudgedRun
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
        for judged in update.evaluation.runs:
            yield from _about(judged)
        need = next_injection(update.evaluation, self._now())
        if need.urgent or not any(judged.run.is_acquiring for judged in update.evaluation.runs):
            yield ("next", need.what), f"Inject next: {need.what}" + (f" ({need.why})" if need.why else "")


def _about(judged: JudgedRun) -> Iterator[tuple[tuple[object, ...], str]]:
    run = judged.run
    if run.is_acquiring and run.injected:
        yield (run.path, "start"), f"{run.name}: acquiring ({run.path})"
    for group in notable(judged):
        first = group[0]
        if (first.id, first.status) not in (("closing-ccv", Status.WARN), ("ical", Status.NOT_EVALUATED)):
            when = f" at {run.chromatogram.last_s / 60:.1f} min" if run.is_acquiring else ""
            line = (
                f"{run.name}: {WORDS[first.status]} {first.id}{when}: {headline(group)} [{first.rule}]. {first.action}"
            )
            yield (run.path, first.id, first.status), line
    if not run.is_acquiring:
        verdict = verdict_text(judged).plain
        if all((g[0].id, g[0].status) == ("closing-ccv", Status.WARN) for g in notable(judged)) and notable(judged):
            verdict = "pass so far (its closing CCV is still to come)"
        elif [(g[0].id, g[0].status) for g in notable(judged)] == [("ical", Status.NOT_EVALUATED)]:
            verdict = notable(judged)[0][0].message
        key = (run.path, run.state, judged.verdict is Status.FAIL)
        yield key, f"{run.name}: {role_words(judged)}, {verdict}"
