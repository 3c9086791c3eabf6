"""Combines the configuration with the command line, and reads the methods, sheet and library that they name."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from ions.formats.paths import literal
from ions.run import Header
from monitor.config.file import AlertsConfig, Config, InstrumentConfig, load_config
from monitor.config.msp import read_library
from monitor.config.state_folder import NO_FOLDER, absolute, account_folder, is_same_name, state_folder, with_home
from monitor.core.text_files import InputError
from monitor.methods.load import built_in_methods, load_method
from monitor.methods.model import Method
from monitor.samples.lab import Lab, is_acquired_by
from monitor.samples.sheet_file import read_sheet


@dataclass(frozen=True)
class Flags:
    """What the command line gives. Each value overrides the configuration file."""

    folder: Path | None = None
    method: str | None = None
    config: Path | None = None
    sheet: Path | None = None
    validation: str | None = None
    instrument: str | None = None
    state: Path | None = None


@dataclass(frozen=True)
class Settings:
    """All that is needed to read and judge one instrument's runs."""

    folder: Path
    method: Method
    """The method for the runs that match none of the `routes`."""
    config: InstrumentConfig = field(default_factory=InstrumentConfig)
    lab: Lab = field(default_factory=Lab)
    sheet_file: Path | None = None
    routes: tuple[tuple[str, Method], ...] = ()
    """Each pattern for the name of an acquisition method, with the method that judges its runs."""
    reports: Path | None = None
    library_file: Path | None = None
    formerly: tuple[str, ...] = ()
    """The names that the configuration says the instrument's history may still be stored under."""
    queue_file: Path | None = None

    @property
    def name(self) -> str:
        """The name that the instrument's history is stored under: its own, or else its folder's path."""
        return self.config.name or absolute(self.folder)

    @property
    def methods(self) -> list[Method]:
        """Each of the instrument's methods once, with the default first."""
        routed = [method for _, method in self.routes]
        return list({method.name: method for method in (self.method, *routed)}.values())

    def method_for(self, header: Header) -> Method:
        """The method that judges the run with this header."""
        return next((method for pattern, method in self.routes if is_acquired_by(header, [pattern])), self.method)


@dataclass(frozen=True)
class Setup:
    """All that a daemon needs: the instruments, the state folder and the alert channels."""

    instruments: tuple[Settings, ...]
    state: Path
    alerts: AlertsConfig = field(default_factory=AlertsConfig)
    base: Path = Path()
    """The folder that the configuration's paths start from."""
    account: Path | None = None
    """Where the daemon keeps what must outlast the state folder. The demo has none, and so leaves nothing behind."""


def load_setup(flags: Flags) -> Setup:
    """Read the configuration and all that it names, with the flags laid over it. Raises InputError."""
    setup = load_setup_to_watch(flags)
    return replace(setup, instruments=tuple(map(with_lab_files, setup.instruments)))


def load_setup_to_watch(flags: Flags) -> Setup:
    """Like `load_setup`, but leave the sheet and the library to the daemon, which goes on if they cannot be read."""
    config, base = load_config(flags.config)
    instruments = tuple(_settings(each, base, flags) for each in _chosen_instruments(config, base, flags))
    state = flags.state or state_folder(flags.folder, flags.config)
    return Setup(instruments, state, config.alerts, base, account_folder())


def with_lab_files(settings: Settings) -> Settings:
    """The settings with their sample sheet and library read. Raises InputError."""
    lab = settings.lab
    if settings.sheet_file:
        lab = replace(lab, sheet=read_sheet(settings.sheet_file, settings.config.date_order))
    if settings.library_file:
        lab = replace(lab, library=read_library(settings.library_file))
    return replace(settings, lab=lab)


def one_sequence(flags: Flags) -> Settings:
    """The settings for a command that handles one instrument and one method. Raises InputError if there are more."""
    settings, *others = load_setup(flags).instruments
    if others or settings.methods[1:]:
        raise InputError("This is for one instrument and one method: give --instrument and --method")
    return settings


def keep_out_of(folder: Path, path: Path) -> None:
    """Raise InputError if `path` is inside the data folder, which is never written to."""
    if Path(literal(_resolved(path))).is_relative_to(literal(_resolved(folder))):
        raise InputError(f"{path}: may not be inside the data folder, {folder}")


def _resolved(path: Path) -> Path:
    """The path with its links followed as far as they can be: a share may be away, and links may loop."""
    try:
        return Path(os.path.realpath(path))
    except OSError:
        return Path(absolute(path))


def _chosen_instruments(config: Config, base: Path, flags: Flags) -> list[InstrumentConfig]:
    """The instruments that --instrument or the folder on the command line selects, or else all of them."""
    instruments = config.each_instrument()
    if flags.instrument:
        if chosen := [each for each in instruments if (each.name or "").lower() == flags.instrument.lower()]:
            return chosen
        names = ", ".join(each.name for each in instruments if each.name) or "none"
        raise InputError(f"{flags.instrument}: no such instrument; the configuration names {names}")
    if flags.folder is None:
        return instruments
    given = absolute(flags.folder)
    own = [
        each for each in instruments if not each.folder or is_same_name(absolute(_folder(each, base, Flags())), given)
    ]
    # What the configuration says of its own instruments does not hold for another folder.
    of_no_instrument = {"instruments": (), "name": None, "formerly": None, "since": None, "queue": None}
    return own[:1] or config.model_copy(update=of_no_instrument).each_instrument()


def _folder(config: InstrumentConfig, base: Path, flags: Flags) -> Path:
    if flags.folder is None and not config.folder:
        raise InputError(NO_FOLDER)
    return flags.folder or base / with_home(config.folder or "")


def _settings(config: InstrumentConfig, base: Path, flags: Flags) -> Settings:
    folder = _folder(config, base, flags)
    method, routes = _load_methods(config, base, flags)
    sheet_file = flags.sheet or _configured_path(base, config.sample_sheet)
    library_file = _configured_path(base, config.library)
    lab = Lab(config.names, only_acquired_by=() if config.method else tuple(pattern for pattern, _ in routes))
    reports = _configured_path(base, config.reports)
    if reports:
        keep_out_of(folder, reports)
    former_folder = _configured_path(base, config.formerly)
    formerly = (config.formerly, absolute(former_folder)) if config.formerly and former_folder else ()
    queue_file = _configured_path(base, config.queue)
    return Settings(folder, method, config, lab, sheet_file, routes, reports, library_file, formerly, queue_file)


def _load_methods(config: InstrumentConfig, base: Path, flags: Flags) -> tuple[Method, tuple[tuple[str, Method], ...]]:
    """Load the default method and the routes. A method on the command line replaces them all."""
    validation = flags.validation or config.validation
    if flags.method is not None:
        return load_method(flags.method, Path(), validation), ()
    names = [name for name in (config.method, *(route.method for route in config.methods)) if name is not None]
    if not names:
        raise InputError(f"No method: give --method ({', '.join(built_in_methods())} or a TOML profile's path)")
    loaded = {name: load_method(name, base, validation) for name in dict.fromkeys(names)}
    if len({method.name for method in loaded.values()}) < len(loaded):
        raise InputError(f"{', '.join(loaded)}: two of these methods have the same name; give one a `name`")
    return loaded[names[0]], tuple((route.acquisition, loaded[route.method]) for route in config.methods)


def _configured_path(base: Path, text: str | None) -> Path | None:
    return base / with_home(text) if text else None
