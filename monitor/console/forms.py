"""What an analyst may say: that an alert was seen, or what a run really is. No measured value can be changed."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widgets import Button, Input, Label, Select, Static

from monitor.lab import Correction
from monitor.names import positive_number
from monitor.roles import NAMES, Role
from monitor.state.inbox import Request
from monitor.views.text import Json, plain, role_words


class _Form(ModalScreen[Request | None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel")]

    def __init__(self, heading: str, initials: str) -> None:
        super().__init__()
        self._heading, self._initials = heading, initials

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
        return ()

    def request(self, by: str, note: str) -> Request:
        """Raises ValueError."""
        raise NotImplementedError

    def typed(self, name: str) -> str:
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


class Acknowledgement(_Form):
    def __init__(self, alert: Json, initials: str) -> None:
        super().__init__(f"Acknowledge: {alert['message']}", initials)
        self._alert = alert

    def request(self, by: str, note: str) -> Request:
        return Request(instrument=self._alert["instrument"] or "", by=by, note=note, alert=self._alert["id"])


class CorrectionForm(_Form):
    def __init__(self, instrument: str, run: Json, correction: Json, initials: str) -> None:
        heading = (
            f"Correct {run['name']} ({run['path']}), now {role_words(run)}. What is left empty is as its name says."
        )
        super().__init__(heading, initials)
        self._instrument, self._path, self._correction = instrument, run["path"], correction

    def fields(self) -> ComposeResult:
        roles, given = [("as its name says", ""), *((NAMES[role], role.value) for role in Role)], self._correction
        yield Horizontal(Label("Role"), Select(roles, value=given.get("role", ""), allow_blank=False, compact=True))
        for name in ("level", "dilution"):
            yield Horizontal(
                Label(name.title()), Input(f"{given[name]:g}" if name in given else "", id=name, compact=True)
            )

    def request(self, by: str, note: str) -> Request:
        role = Role(str(chosen)) if (chosen := self.query_one(Select).value) else None
        correction = Correction(role=role, level=self._number("level"), dilution=self._number("dilution"))
        return Request(instrument=self._instrument, by=by, note=note, path=self._path, correction=correction)

    def _number(self, name: str) -> float | None:
        number = positive_number(self.typed(name).lower().removesuffix("x"))
        if self.typed(name) and number is None:
            raise ValueError(f"{name.title()}: expected a number above 0, such as 2.5.")
        return number


class Leaving(ModalScreen[bool]):
    """In `watch` the console is the monitor, and a stray key must not stop it."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("y", "dismiss(True)"), Binding("n,escape", "dismiss(False)")]

    def compose(self) -> ComposeResult:
        with Vertical(classes="form"):
            yield Static("Stop the monitor? Runs will not be judged until it is started again.", classes="heading")
            yield Horizontal(Button("Go on (N)", "primary", compact=True), Button("Stop (Y)", id="stop", compact=True))

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.dismiss(event.button.id == "stop")
