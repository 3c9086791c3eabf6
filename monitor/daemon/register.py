"""Every run that one instrument has had, whether or not its file is still there."""

import hashlib
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta

from ions.run import Header, State
from monitor.entry import Place, place
from monitor.lab import Lab
from monitor.measurement import MEASURING, Measurement
from monitor.names import read_label
from monitor.settings import Settings
from monitor.sheet import NO_INFO
from monitor.state.packing import pack, unpack
from monitor.state.store import Store
from monitor.tracker import Glimpse, Sighting

_ANOTHER_DAY = timedelta(hours=12)  # a file with a run this much later has had its name used again


@dataclass(frozen=True, slots=True)
class Filed:
    """A run that has ended."""

    name: str
    parent: str
    """What the sample sheet may know it by."""
    injected: str | None
    acquisition_method: str
    state: str
    has_scans: bool
    signature: str
    sha256: str
    recipe: str
    """What its measurement depends on, besides the file."""
    measured: str
    """The hash of its measurement."""
    quiet: bool
    """It was old when it was first read, and raises no alert."""
    archived: bool = False

    @property
    def header(self) -> Header:
        injected = datetime.fromisoformat(self.injected) if self.injected else None
        return Header(self.name, injected, acquisition_method=self.acquisition_method)

    def said_by(self, lab: Lab, path: str) -> object:
        """All that the sample sheet and the corrections have on it."""
        info = lab.sheet.about(self.name, path, self.parent) if lab.sheet.rows else None
        return info if info != NO_INFO else None, lab.corrections.get(path)


@dataclass(frozen=True)
class Move:
    """A path's run has left one place in a method's sequence, or taken one, or both."""

    path: str
    before: tuple[str, Place] | None
    after: tuple[str, Measurement] | None


class Register:
    def __init__(self, settings: Settings, store: Store) -> None:
        self._settings, self._store, self._name = settings, store, settings.name
        self.files = {path: Filed(**row) for path, row in store.items("files", self._name)}
        self.live: dict[str, Measurement] = {}
        """The runs that are acquiring. One hides a filed run of the same path."""
        self.renamed: list[tuple[str, str]] = []
        """For the instrument to take."""
        recipes = {m.name: repr((MEASURING, m.signal, m.tune, settings.config.time_zone)) for m in settings.methods}
        self._recipes = {name: hashlib.sha256(recipe.encode()).hexdigest()[:8] for name, recipe in recipes.items()}

    def glimpses(self) -> dict[str, Glimpse]:
        """A run that was measured in another way has no signature, so that it is read again."""
        present = ((path, filed, filed.header) for path, filed in self.files.items() if not filed.archived)
        return {
            path: Glimpse(
                f.signature * (f.recipe == self._recipe(header)), State(f.state), header.injected, f.has_scans
            )
            for path, f, header in present
        }

    def places(self, method: str) -> list[Place]:
        """One method's whole sequence."""
        places = (self.place_of(path) for path in self.files.keys() | self.live.keys())
        return sorted(own[1] for own in places if own and own[0] == method)

    def is_archived(self, path: str) -> bool:
        return path not in self.live and path in self.files and self.files[path].archived

    def take(self, sighting: Sighting, *, quiet: bool) -> list[Move]:
        run, path, filed = sighting.run, sighting.run.path, self.files.get(sighting.run.path)
        if filed and filed.has_scans and not run.scan_count and run.state is not State.UNREADABLE:
            return self.lose(path)  # its folder is being emptied, or filled again
        moves = []
        if filed and (was := filed.header.injected) and run.injected and run.injected - was > _ANOTHER_DAY:
            moves, filed = self._rename(path, f"{path} ({was:%Y-%m-%d %H%M%S})", "name used again"), None
        if run.is_acquiring:
            before, self.live[path] = self.place_of(path), run
            return [*moves, Move(path, before, self._with_method(run))]
        if filed is None and sighting.sha256:
            twin = next((p for p, f in self.files.items() if f.archived and f.sha256 == sighting.sha256), None)
            moves += self._rename(twin, path, "renamed") if twin else []
        return [*moves, *self._file(sighting, quiet)]

    def lose(self, path: str) -> list[Move]:
        """A run that has ended stays in the sequence: it was injected, and its calibration or carryover is real."""
        before, live, filed = self.place_of(path), self.live.pop(path, None), self.files.get(path)
        if filed and not (filed.has_scans and filed.injected):
            self._put(path, None)
            self._store.put("measurements", self._name, path, None)
            return [Move(path, before, None)]
        if filed and not filed.archived:
            self._put(path, replace(filed, archived=True))
            self._store.record(self._name, "file gone", path=path, sha256=filed.sha256)
        return [Move(path, before, self._with_method(self.load(path)) if filed else None)] if live else []

    def _file(self, sighting: Sighting, quiet: bool) -> list[Move]:
        run, path = sighting.run, sighting.run.path
        before, was_live, old = self.place_of(path), self.live.pop(path, None), self.files.get(path)
        is_same_file = old is not None and old.sha256 == sighting.sha256
        if old and not is_same_file:
            self._store.record(self._name, "file changed", path=path, sha256=sighting.sha256, was=old.sha256)
        elif old and old.archived:
            self._store.record(self._name, "file back", path=path, sha256=sighting.sha256)
        header, data = run.header, pack(run)
        injected = run.injected.isoformat() if run.injected else None
        measured, parent = hashlib.sha256(data).hexdigest()[:16], read_label(header, path).parent
        facts = header.name, parent, injected, header.acquisition_method, run.state, run.scan_count > 0
        with self._store.together:
            is_same = old is not None and old.measured == measured
            quiet = old.quiet if old and is_same_file else quiet
            self._put(path, Filed(*facts, sighting.signature, sighting.sha256, self._recipe(header), measured, quiet))
            self._store.put("measurements", self._name, path, data)
        return [] if is_same and not was_live else [Move(path, before, self._with_method(run))]

    def _rename(self, old: str, new: str, event: str) -> list[Move]:
        filed, left, taken = self.files[old], self.place_of(old), self.place_of(new)
        with self._store.together:
            self._store.put("measurements", self._name, new, self._store.get("measurements", self._name, old))
            self._store.put("measurements", self._name, old, None)
            self._put(new, replace(filed, archived=event != "renamed"))
            self._put(old, None)
            self._store.record(self._name, event, path=new, was=old, sha256=filed.sha256)
        self.renamed.append((old, new))
        self.live.pop(old, None)
        return [Move(old, left, None), Move(new, taken, self._with_method(self.load(new)))]

    def _put(self, path: str, filed: Filed | None) -> None:
        self._store.put("files", self._name, path, filed and asdict(filed))
        if filed:
            self.files[path] = filed
        else:
            del self.files[path]

    def load(self, path: str) -> Measurement:
        return self.live.get(path) or unpack(path, self._store.get("measurements", self._name, path))

    def _with_method(self, run: Measurement) -> tuple[str, Measurement]:
        return self._settings.method_for(run.header).name, run

    def place_of(self, path: str) -> tuple[str, Place] | None:
        run = self.live.get(path) or self.files.get(path)
        if run is None:
            return None
        header = run.header
        return self._settings.method_for(header).name, place(header.injected, run.state == State.COMPLETE, path)

    def _recipe(self, header: Header) -> str:
        return self._recipes[self._settings.method_for(header).name]
