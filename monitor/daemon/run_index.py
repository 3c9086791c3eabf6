"""Every run that one instrument has had, whether or not its file is still there."""

import hashlib
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta

from ions.run import Header, State
from monitor.config.settings import Settings
from monitor.ingest.tracker import FileState, RunUpdate
from monitor.measurement import MEASURING, Measurement
from monitor.samples.entry import Place, place
from monitor.samples.lab import Lab
from monitor.samples.names import read_label
from monitor.samples.sheet import NO_INFO
from monitor.state.packing import pack, unpack
from monitor.state.store import Store

_ANOTHER_DAY = timedelta(hours=12)  # a file with a run this much later has had its name used again


@dataclass(frozen=True, slots=True)
class IndexedRun:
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


class RunIndex:
    def __init__(self, settings: Settings, store: Store) -> None:
        self._settings, self._store, self._name = settings, store, settings.name
        self.files = {path: IndexedRun(**row) for path, row in store.items("files", self._name)}
        self.live: dict[str, Measurement] = {}
        """The runs that are acquiring. One hides a filed run of the same path."""
        self.renamed: list[tuple[str, str]] = []
        """For the instrument to take."""
        recipes = {m.name: repr((MEASURING, m.signal, m.tune, settings.config.time_zone)) for m in settings.methods}
        self._recipes = {name: hashlib.sha256(recipe.encode()).hexdigest()[:8] for name, recipe in recipes.items()}

    def file_states(self) -> dict[str, FileState]:
        """A run that was measured in another way has no signature, so that it is read again."""
        present = ((path, indexed, indexed.header) for path, indexed in self.files.items() if not indexed.archived)
        return {
            path: FileState(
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

    def take(self, update: RunUpdate, *, quiet: bool) -> list[Move]:
        run, path, indexed = update.run, update.run.path, self.files.get(update.run.path)
        if indexed and indexed.has_scans and not run.scan_count and run.state is not State.UNREADABLE:
            return self.lose(path)  # its folder is being emptied, or filled again
        moves = []
        if indexed and (was := indexed.header.injected) and run.injected and run.injected - was > _ANOTHER_DAY:
            moves, indexed = self._rename(path, f"{path} ({was:%Y-%m-%d %H%M%S})", "name used again"), None
        if run.is_acquiring:
            before, self.live[path] = self.place_of(path), run
            return [*moves, Move(path, before, self._with_method(run))]
        if indexed is None and update.sha256:
            twin = next((p for p, f in self.files.items() if f.archived and f.sha256 == update.sha256), None)
            moves += self._rename(twin, path, "renamed") if twin else []
        return [*moves, *self._file(update, quiet)]

    def lose(self, path: str) -> list[Move]:
        """A run that has ended stays in the sequence: it was injected, and its calibration or carryover is real."""
        before, live, indexed = self.place_of(path), self.live.pop(path, None), self.files.get(path)
        if indexed and not (indexed.has_scans and indexed.injected):
            self._put(path, None)
            self._store.put("measurements", self._name, path, None)
            return [Move(path, before, None)]
        if indexed and not indexed.archived:
            self._put(path, replace(indexed, archived=True))
            self._store.record(self._name, "file gone", path=path, sha256=indexed.sha256)
        return [Move(path, before, self._with_method(self.load(path)) if indexed else None)] if live else []

    def _file(self, update: RunUpdate, quiet: bool) -> list[Move]:
        run, path = update.run, update.run.path
        before, was_live, old = self.place_of(path), self.live.pop(path, None), self.files.get(path)
        is_same_file = old is not None and old.sha256 == update.sha256
        if old and not is_same_file:
            self._store.record(self._name, "file changed", path=path, sha256=update.sha256, was=old.sha256)
        elif old and old.archived:
            self._store.record(self._name, "file back", path=path, sha256=update.sha256)
        header, data = run.header, pack(run)
        injected = run.injected.isoformat() if run.injected else None
        measured, parent = hashlib.sha256(data).hexdigest()[:16], read_label(header, path).parent
        facts = header.name, parent, injected, header.acquisition_method, run.state, run.scan_count > 0
        with self._store.together:
            is_same = old is not None and old.measured == measured
            quiet = old.quiet if old and is_same_file else quiet
            self._put(path, IndexedRun(*facts, update.signature, update.sha256, self._recipe(header), measured, quiet))
            self._store.put("measurements", self._name, path, data)
        return [] if is_same and not was_live else [Move(path, before, self._with_method(run))]

    def _rename(self, old: str, new: str, event: str) -> list[Move]:
        indexed, left, taken = self.files[old], self.place_of(old), self.place_of(new)
        with self._store.together:
            self._store.put("measurements", self._name, new, self._store.get("measurements", self._name, old))
            self._store.put("measurements", self._name, old, None)
            self._put(new, replace(indexed, archived=event != "renamed"))
            self._put(old, None)
            self._store.record(self._name, event, path=new, was=old, sha256=indexed.sha256)
        self.renamed.append((old, new))
        self.live.pop(old, None)
        return [Move(old, left, None), Move(new, taken, self._with_method(self.load(new)))]

    def _put(self, path: str, indexed: IndexedRun | None) -> None:
        self._store.put("files", self._name, path, indexed and asdict(indexed))
        if indexed:
            self.files[path] = indexed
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
