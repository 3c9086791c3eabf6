"""The forms that acknowledge an alert or correct what a run is. No form can change a measured value."""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widgets import Button, Input, Label, Select, Static

from monitor.core.report.daemon import Alert
from monitor.core.report.details import SuggestedAnswer
from monitor.core.report.runs import CheckReport, RunSummary
from monitor.core.roles import NAMES, Role
from monitor.core.spike_list import spike_list_text
from monitor.samples.lab import Correction
from monitor.samples.names import positive_number
from monitor.state.corrections import read_spike_list, with_suggestion
from monitor.state.inbox import Request
from monitor.views.text import plain, printable, role_words


class _Form(ModalScreen[Request | None]):
    """A dialogue that asks for initials and a note, and closes with a request to the daemon or with None."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel")]

    def __init__(self, heading: str, initials: str) -> None:
        super().__init__()
        self._heading = heading
        self._initials = initials

    def compose(self) -> ComposeResult:
        with Vertical(classes="form"):
            yield Static(plain(self._heading, "bold"), classes="heading")
            yield from self.fields()
            yield Horizontal(Label("Initials"), Input(self._initials, id="by", compact=True))
            yield Horizontal(Label("Note"), Input(id="note", compact=True))
            yield Static(id="problem")
            yield Horizontal(
                Button("Record (Enter)", "primary", id="record", compact=True), Button("Cancel (Esc)", compact=True)
            )

    def fields(self) -> ComposeResult:
        """Yield the fields that come before the initials."""
        return ()

    def request(self, by: str, note: str) -> Request:
        """Build the request from the fields. Raises ValueError, with the message to show, if one is invalid."""
        raise NotImplementedError

    def typed(self, name: str) -> str:
        """Return the text of one field, without spaces around it."""
        return self.query_one(f"#{name}", Input).value.strip()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.id == "record":
            self.on_input_submitted()
        else:
            self.dismiss(None)

    def on_input_submitted(self) -> None:
        try:
            if not self.typed("by"):
                self.query_one("#by").focus()
                raise ValueError("Give your initials.")
            self.dismiss(self.request(self.typed("by"), self.typed("note")))
        except ValueError as error:
            self.query_one("#problem", Static).update(plain(str(error), "bold red"))


class AcknowledgementForm(_Form):
    """Records that an analyst has seen an alert."""

    def __init__(self, alert: Alert, initials: str) -> None:
        super().__init__(f"Acknowledge: {alert['message']}", initials)
        self._alert = alert

    def request(self, by: str, note: str) -> Request:
        return Request(instrument=self._alert["instrument"] or "", by=by, note=note, alert=self._alert["id"])


class CorrectionForm(_Form):
    """Corrects what a run is. It opens with the run's present correction and any `question`'s suggested answer."""

    def __init__(
        self,
        instrument: str,
        run: RunSummary,
        correction: Correction,
        targets: Sequence[str],
        initials: str,
        question: CheckReport | None = None,
    ) -> None:
        which = f"{run['name']} ({run['path']})"
        if question:
            heading = f"{which}: {question['message']}. {question['action']}"
        else:
            heading = f"Correct {which}, now {role_words(run)}. An empty field is taken from the run's name."
        super().__init__(heading, initials)
        self._instrument = instrument
        self._path = run["path"]
        self._targets = targets
        self._correction = with_suggestion(correction, question) if question else correction
        self._suggested: SuggestedAnswer = question["suggested"] if question else {}

    def on_mount(self) -> None:
        if self._suggested:
            self.query_one("#maintenance" if "maintenance" in self._suggested else "#by").focus()

    def fields(self) -> ComposeResult:
        given = self._correction
        roles = [("as its name says", ""), *((NAMES[role], role.value) for role in Role)]
        role = given.role.value if given.role else ""
        yield Horizontal(Label("Role"), Select(roles, value=role, allow_blank=False, compact=True))
        yield _field("level", f"{given.level:g}" if given.level else "")
        yield _field("dilution", f"{given.dilution:g}" if given.dilution else "")
        spiked = "" if given.spiked is None else spike_list_text(given.spiked)
        yield _field("spiked", spiked, 'compounds separated by ";", or all')
        yield _field("maintenance", printable(given.maintenance or ""), "what was done before this run")
        if "spiked" in self._suggested and given.spiked:  # the field shows only the start of a long list
            yield Static(plain(f"{len(given.spiked)} suggested: {spiked}", "dim"), classes="suggested")

    def request(self, by: str, note: str) -> Request:
        chosen = self.query_one(Select).value
        correction = Correction(
            role=Role(str(chosen)) if chosen else None,
            level=self._number("level"),
            dilution=self._number("dilution"),
            spiked=self._spiked(),
            maintenance=self._maintenance(),
        )
        return Request(instrument=self._instrument, by=by, note=note, path=self._path, correction=correction)

    def _spiked(self) -> tuple[str, ...] | None:
        if not self.typed("spiked"):
            return None
        try:
            return read_spike_list(self.typed("spiked"), [*self._targets, *(self._correction.spiked or ())])
        except ValueError as error:
            raise ValueError(f"Spiked: {error}") from error

    def _maintenance(self) -> str | None:
        typed = self.typed("maintenance")
        if "maintenance" in self._suggested and not typed:
            self.query_one("#maintenance").focus()
            raise ValueError("Say what maintenance was done.")
        is_untouched = typed == printable(self._correction.maintenance or "")
        if is_untouched:  # the field shows "?" for each control character, and that must not be stored
            return self._correction.maintenance or None
        return typed or None

    def _number(self, name: str) -> float | None:
        number = positive_number(self.typed(name).lower().removesuffix("x"))
        if self.typed(name) and number is None:
            raise ValueError(f"{name.title()}: expected a number above 0, such as 2.5.")
        return number


def _field(name: str, value: str, hint: str = "") -> Horizontal:
    return Horizontal(Label(name.title()), Input(value, placeholder=hint, id=name, compact=True))


class ConfirmStop(ModalScreen[bool]):
    """Asks before quitting. Under `watch`, closing the console stops the monitor, which a stray key must not do."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("y", "dismiss(True)"), Binding("n,escape", "dismiss(False)")]

    def compose(self) -> ComposeResult:
        with Vertical(classes="form"):
            yield Static("Stop the monitor? Runs will not be judged until it is started again.", classes="heading")
            yield Horizontal(Button("Go on (N)", "primary", compact=True), Button("Stop (Y)", id="stop", compact=True))

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.dismiss(event.button.id == "stop")
