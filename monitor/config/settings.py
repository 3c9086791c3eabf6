"""The configuration with the command line laid over it, and the files that it names read."""

from dataclasses import dataclass, field
from pathlib import Path

from ions.run import Header
from monitor.config.file import AlertsConfig, Config, InstrumentConfig, load_config
from monitor.config.msp import read_library
from monitor.config.state_folder import NO_FOLDER, absolute, state_folder
from monitor.core.text_files import InputError
from monitor.methods.load import built_in_methods, load_method
from monitor.methods.model import Method
from monitor.samples.lab import Lab, is_acquired_by
from monitor.samples.sheet import Sheet
from monitor.samples.sheet_file import read_sheet


@dataclass(frozen=True)
class Flags:
    folder: Path | None = None
    method: str | None = None
    config: Path | None = None
    sheet: Path | None = None
    validation: str | None = None
    instrument: str | None = None
    state: Path | None = None


@dataclass(frozen=True)
class Settings:
    """One instrument's."""

    folder: Path
    method: Method
    """For the runs that no route takes."""
    config: InstrumentConfig = field(default_factory=InstrumentConfig)
    lab: Lab = field(default_factory=Lab)
    sheet_file: Path | None = None
    routes: tuple[tuple[str, Method], ...] = ()
    reports: Path | None = None

    @property
    def name(self) -> str:
        """What its history is kept under."""
        return self.config.name or absolute(self.folder)

    @property
    def methods(self) -> list[Method]:
        return list({method.name: method for method in (self.method, *(each for _, each in self.routes))}.values())

    def method_for(self, header: Header) -> Method:
        return next((method for pattern, method in self.routes if is_acquired_by(header, [pattern])), self.method)


@dataclass(frozen=True)
class Setup:
    instruments: tuple[Settings, ...]
    state: Path
    alerts: AlertsConfig = field(default_factory=AlertsConfig)
    base: Path = Path()
    """Where the configuration's paths start from."""


def load_setup(flags: Flags) -> Setup:
    config, base = load_config(flags.config)
    instruments = tuple(_settings(each, base, flags) for each in _chosen(config, base, flags))
    return Setup(instruments, flags.state or state_folder(flags.folder, flags.config), config.alerts, base)


def one_sequence(flags: Flags) -> Settings:
    settings, *others = load_setup(flags).instruments
    if others or settings.methods[1:]:
        raise InputError("This is for one instrument and one method: give --instrument and --method")
    return settings


def keep_out_of(folder: Path, path: Path) -> None:
    """Nothing is ever written into a data folder."""
    if path.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{path}: may not be inside the data folder, {folder}")


def _chosen(config: Config, base: Path, flags: Flags) -> list[InstrumentConfig]:
    everyone = config.each_instrument()
    if flags.instrument:
        if chosen := [each for each in everyone if (each.name or "").lower() == flags.instrument.lower()]:
            return chosen
        names = ", ".join(each.name for each in everyone if each.name) or "none"
        raise InputError(f"{flags.instrument}: no such instrument; the configuration names {names}")
    if flags.folder is None:
        return everyone
    given = absolute(flags.folder)
    own = [each for each in everyone if not each.folder or absolute(_folder(each, base, Flags())) == given]
    # What the configuration says of its own instruments does not hold for another folder.
    return own[:1] or config.model_copy(update={"instruments": (), "name": None, "since": None}).each_instrument()


def _folder(config: InstrumentConfig, base: Path, flags: Flags) -> Path:
    if flags.folder is None and not config.folder:
        raise InputError(NO_FOLDER)
    return flags.folder or base / Path(config.folder or "").expanduser()


def _settings(config: InstrumentConfig, base: Path, flags: Flags) -> Settings:
    folder, validation = _folder(config, base, flags), flags.validation or config.validation
    if flags.method is None and config.method is None and not config.methods:
        raise InputError(f"No method: give --method ({', '.join(built_in_methods())} or a TOML profile's path)")
    names = [name for name in (config.method, *(route.method for route in config.methods)) if name is not None]
    if flags.method is not None:
        loaded, routes = {"": load_method(flags.method, Path(), validation)}, []
    else:
        loaded = {name: load_method(name, base, validation) for name in dict.fromkeys(names)}
        routes = [(route.acquisition, loaded[route.method]) for route in config.methods]
    if len({method.name for method in loaded.values()}) < len(loaded):
        raise InputError(f"{', '.join(loaded)}: two of these methods have the same name; give one a `name`")
    sheet = flags.sheet or (base / Path(config.sample_sheet).expanduser() if config.sample_sheet else None)
    lab = Lab(
        config.names,
        read_sheet(sheet, config.date_order) if sheet else Sheet(),
        read_library(base / Path(config.library).expanduser()) if config.library else None,
        only_acquired_by=() if config.method else tuple(pattern for pattern, _ in routes),
    )
    reports = base / Path(config.reports).expanduser() if config.reports else None
    if reports:
        keep_out_of(folder, reports)
    return Settings(folder, next(iter(loaded.values())), config, lab, sheet, tuple(routes), reports)
