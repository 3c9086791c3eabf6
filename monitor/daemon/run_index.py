"""The index of every run that one instrument has had, whether or not its file is still there."""

import hashlib
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import PurePath
from typing import NamedTuple

from ions.run import Header, State
from monitor.config.settings import Settings
from monitor.daemon.source_hash import measuring_code_hash
from monitor.ingest.tracker import FileState, RunUpdate
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.samples.entry import Place, place
from monitor.samples.extract_rows import about_extract
from monitor.samples.lab import Lab
from monitor.samples.names import read_label
from monitor.samples.sheet import NO_INFO, Sheet
from monitor.state.database import parsing_rows
from monitor.state.packing import pack, unpack
from monitor.state.store import Store
from monitor.state.stored_corrections import NAME_REUSED_AFTER, is_same_injection


@dataclass(frozen=True, slots=True)
class IndexedRun:
    """What is known of an ended run without loading its measurement. The fields are the keys of a row of `files`."""

    name: str
    parent: str
    """The sample that the run repeats or spikes, under which the sample sheet may list it."""
    injected: str | None
    acquisition_method: str
    state: str
    has_scans: bool
    signature: str
    """A checksum of the names, sizes and dates of its files."""
    sha256: str
    recipe: str
    """A hash of what its measurement depends on besides the file: the code, the method and the time zone."""
    measured: str
    """A hash of its measurement."""
    quiet: bool
    """Whether it was already old when it was first read. Such a run raises no alert."""
    archived: bool = False
    """Whether its file has gone."""
    is_extract: bool = False
    """Whether its method is for extracts, which take more from other rows of the sample sheet."""

    @property
    def header(self) -> Header:
        """The part of the run's header that decides its method and its place in the sequence."""
        injected = datetime.fromisoformat(self.injected) if self.injected else None
        return Header(self.name, injected, acquisition_method=self.acquisition_method)

    def lab_inputs(self, lab: Lab, path: str) -> object:
        """All that the sample sheet, the corrections and the library say of this run, as a value to compare or hash."""
        about = about_extract if self.is_extract else Sheet.about
        info = about(lab.sheet, self.name, path, self.parent) if lab.sheet.rows else None
        library_hash = lab.library and lab.library.digest
        return info if info != NO_INFO else None, lab.lacks_sheet, lab.corrections.get(path), library_hash


class Position(NamedTuple):
    """Which method's sequence a run is in, and where."""

    method: str
    place: Place


class Arrival(NamedTuple):
    """A new or changed measurement, and the method that judges it."""

    method: str
    run: Measurement


@dataclass(frozen=True)
class Move:
    """A change to the sequences: the run at a path has left its position, or has a new measurement, or both."""

    path: str
    before: Position | None
    after: Arrival | None


def place_of_run(run: Measurement) -> Place:
    """The key by which a run is sorted into injection order."""
    return place(run.injected, run.is_complete, run.path)


class RunIndex:
    """Stores each run's measurement, and turns changes to files into changes to the methods' sequences."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self._settings = settings
        self._store = store
        self._instrument = settings.name
        self._recipes = {method.name: _recipe(method, settings) for method in settings.methods}
        with parsing_rows():
            files = {path: IndexedRun(**row) for path, row in store.items("files", self._instrument)}
        self.files = files
        """The runs that have ended, by path."""
        self.live: dict[str, Measurement] = {}
        """The runs that are acquiring, by path. Each hides any ended run of the same path."""
        self.renamed: list[tuple[str, str]] = []
        """The old and new paths of renamed or copied runs, in order. The caller takes each to move its correction."""

    def file_states(self) -> dict[str, FileState]:
        """What is known of the files that were there last time.

        A run that was measured by other code or settings is given no signature, so that it is read again.
        """
        states = {}
        for path, indexed in self.files.items():
            if not indexed.archived:
                header = indexed.header
                signature = indexed.signature if indexed.recipe == self._recipe_for(header) else ""
                states[path] = FileState(signature, State(indexed.state), header.injected, indexed.has_scans)
        return states

    def places(self, method: str) -> list[Place]:
        """The places of all the runs of one method, in injection order."""
        positions = map(self.position_of, self.files.keys() | self.live.keys())
        return sorted(position.place for position in positions if position and position.method == method)

    def position_of(self, path: str) -> Position | None:
        """Where the run at this path is, or None if there is no such run."""
        run = self.live.get(path) or self.files.get(path)
        if run is None:
            return None
        header = run.header
        method = self._settings.method_for(header)
        return Position(method.name, place(header.injected, run.state == State.COMPLETE, path))

    def is_archived(self, path: str) -> bool:
        """Whether the run is still in its sequence although its file has gone."""
        return path not in self.live and path in self.files and self.files[path].archived

    def load(self, path: str) -> Measurement:
        """The run's latest measurement, from the database unless it is acquiring."""
        return self.live.get(path) or unpack(path, self._store.get("measurements", self._instrument, path))

    def take(self, update: RunUpdate, *, quiet: bool) -> list[Move]:
        """Index a run that is new or has changed. `quiet` says that it is too old to raise alerts."""
        run = update.run
        indexed = self.files.get(run.path)
        if indexed and indexed.has_scans and not run.scan_count and run.state is not State.UNREADABLE:
            return self.lose(run.path)  # Its folder is being emptied, or filled again.
        moves = self._keep_if_name_is_reused(update)
        if run.is_acquiring:
            before = self.position_of(run.path)
            self.live[run.path] = run
            return [*moves, Move(run.path, before, self._arrival(run))]
        if run.path not in self.files and (old_path := self._archived_with_hash(update.sha256)):
            moves += self._rename(old_path, run.path, "renamed")
        else:
            self._note_copy(update)
        return [*moves, *self._store_ended_run(update, quiet)]

    def lose(self, path: str) -> list[Move]:
        """Note that a run's file has gone.

        A run that has ended stays in the sequence: it was injected, so its calibration or its carryover is real.
        """
        before = self.position_of(path)
        was_live = self.live.pop(path, None) is not None
        indexed = self.files.get(path)
        if indexed is None:
            return [Move(path, before, None)] if was_live else []
        if not (indexed.has_scans and indexed.injected):
            self._delete(path)
            return [Move(path, before, None)]
        if not was_live and (moves := self._give_way_to_copy(path)):
            return moves
        if not indexed.archived:
            self._put(path, replace(indexed, archived=True))
            self._store.record(self._instrument, "file gone", path=path, sha256=indexed.sha256)
        return [Move(path, before, self._arrival(self.load(path)))] if was_live else []

    def _keep_if_name_is_reused(self, update: RunUpdate) -> list[Move]:
        """If another day's run or a known one has taken a file's name, keep the first under a path with its date."""
        run = update.run
        indexed = self.files.get(run.path)
        before = indexed.header.injected if indexed and indexed.sha256 != update.sha256 else None
        if not (before and run.injected) or before == run.injected:
            return []
        if abs(run.injected - before) <= NAME_REUSED_AFTER and not self._paths_with_hash(update.sha256):
            return []
        kept = f"{run.path} ({before:%Y-%m-%d %H%M%S})"
        return [*self._rename(run.path, kept, "name used again"), *self._give_way_to_copy(kept)]

    def _note_copy(self, update: RunUpdate) -> None:
        """Of a run's copies and exports, the first in order is judged. If that is this one, it gets the correction."""
        run = update.run
        alike = (path for path, each in self.files.items() if each.name == run.name and each.state == State.COMPLETE)
        exports = (path for path in alike if PurePath(path).suffix.lower() != PurePath(run.path).suffix.lower())
        copies = {path for path in exports if is_same_injection(self.files[path].header, run.header)}
        copies.update(self._paths_with_hash(update.sha256))
        places = {path: place(self.files[path].header.injected, run.is_complete, path) for path in copies}
        judged = min(places, key=places.__getitem__, default=None)
        if judged and run.is_complete and run.path not in copies and place_of_run(run) < places[judged]:
            self._store.record(self._instrument, "copied", path=run.path, was=judged, sha256=update.sha256)
            self.renamed.append((judged, run.path))

    def _give_way_to_copy(self, path: str) -> list[Move]:
        """If the copy that was judged has gone and another is there, the run has been moved."""
        first, *others = self._paths_with_hash(self.files[path].sha256) or [""]
        present = [each for each in others if not self.files[each].archived]
        return self._rename(path, present[0], "renamed") if path == first and present else []

    def _paths_with_hash(self, sha256: str) -> list[str]:
        """The sorted paths of the copies of one run that has scans."""
        if not sha256:
            return []
        return sorted(path for path, each in self.files.items() if each.sha256 == sha256 and each.has_scans)

    def _archived_with_hash(self, sha256: str) -> str | None:
        if not sha256:
            return None
        return next((path for path, each in self.files.items() if each.archived and each.sha256 == sha256), None)

    def _store_ended_run(self, update: RunUpdate, quiet: bool) -> list[Move]:
        run = update.run
        before = self.position_of(run.path)
        was_live = self.live.pop(run.path, None) is not None
        old = self.files.get(run.path)
        if old and old.sha256 != update.sha256:
            self._store.record(self._instrument, "file changed", path=run.path, sha256=update.sha256, was=old.sha256)
        elif old:
            quiet = old.quiet
            if old.archived:
                self._store.record(self._instrument, "file back", path=run.path, sha256=update.sha256)
        data = pack(run)
        extraction = self._settings.method_for(run.header).extraction
        indexed = IndexedRun(
            name=run.header.name,
            parent=read_label(run.header, run.path, extraction=extraction).parent,
            is_extract=extraction is not None,
            injected=run.injected.isoformat() if run.injected else None,
            acquisition_method=run.header.acquisition_method,
            state=run.state,
            has_scans=run.scan_count > 0,
            signature=update.signature,
            sha256=update.sha256,
            recipe=self._recipe_for(run.header),
            measured=hashlib.sha256(data).hexdigest()[:16],
            quiet=quiet,
        )
        with self._store.together:
            self._put(run.path, indexed)
            self._store.put("measurements", self._instrument, run.path, data)
        if old and old.measured == indexed.measured and not was_live:
            return []
        return [Move(run.path, before, self._arrival(run))]

    def _rename(self, old: str, new: str, event: str) -> list[Move]:
        indexed = self.files[old]
        old_position = self.position_of(old)
        replaced_position = self.position_of(new)
        with self._store.together:
            data = self._store.get("measurements", self._instrument, old)
            self._store.put("measurements", self._instrument, new, data)
            self._put(new, replace(indexed, archived=event != "renamed"))
            self._delete(old)
            self._store.record(self._instrument, event, path=new, was=old, sha256=indexed.sha256)
        self.renamed.append((old, new))
        self.live.pop(old, None)
        return [Move(old, old_position, None), Move(new, replaced_position, self._arrival(self.load(new)))]

    def _put(self, path: str, indexed: IndexedRun) -> None:
        self.files[path] = indexed
        self._store.put("files", self._instrument, path, asdict(indexed))

    def _delete(self, path: str) -> None:
        del self.files[path]
        with self._store.together:
            self._store.delete("files", self._instrument, path)
            self._store.delete("measurements", self._instrument, path)

    def _arrival(self, run: Measurement) -> Arrival:
        return Arrival(self._settings.method_for(run.header).name, run)

    def _recipe_for(self, header: Header) -> str:
        return self._recipes[self._settings.method_for(header).name]


def _recipe(method: Method, settings: Settings) -> str:
    """A hash of all that a measurement depends on besides its raw file."""
    inputs = (measuring_code_hash(), method.signal, method.tune, settings.config.time_zone)
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:8]
