"""The configuration file."""

from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import field_validator

from monitor.dates import DateOrder
from monitor.folder import STALL_MIN, Folder
from monitor.lab import Lab
from monitor.methods.base import Positive, Strict
from monitor.methods.load import built_in_methods, load_method
from monitor.methods.model import Method, RuleSetName
from monitor.msp import read_library
from monitor.names import NamePattern
from monitor.sheet import Sheet
from monitor.sheet_file import read_sheet
from monitor.textfiles import InputError, read_toml, validate

_DEFAULT_FILE = Path("config.toml")


class Config(Strict):
    folder: str | None = None
    method: str | None = None
    sample_sheet: str | None = None
    date_order: DateOrder | None = None
    library: str | None = None
    validation: RuleSetName | None = None
    time_zone: str | None = None
    stall_min: Positive = STALL_MIN
    names: tuple[NamePattern, ...] = ()

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError(f'"{name}" is no time zone; expected a name such as "America/New_York"') from error
        return name

    @property
    def zone(self) -> tzinfo | None:
        return ZoneInfo(self.time_zone) if self.time_zone else None


@dataclass(frozen=True)
class Settings:
    """The configuration with the command line laid over it."""

    folder: Path
    method: Method
    config: Config
    lab: Lab = field(default_factory=Lab)
    sheet_file: Path | None = None

    def open_folder(self) -> Folder:
        return Folder(self.folder, self.method, self.config.zone, self.config.stall_min)


def load_config(file: Path | None) -> tuple[Config, Path]:
    """The configuration, and the folder that its paths start from. With no file, config.toml here, if there is one."""
    if file is None and not _DEFAULT_FILE.is_file():
        return Config(), Path()
    file = file or _DEFAULT_FILE
    return validate(Config, read_toml(file), file), file.parent


def load_settings(
    folder: Path | None, method: str | None, file: Path | None, sheet: Path | None = None, validation: str | None = None
) -> Settings:
    config, base = load_config(file)
    if folder is None and not config.folder:
        raise InputError("No data folder: name one, or set `folder` in the configuration file")
    if method is None and config.method is None:
        raise InputError(f"No method: give --method ({', '.join(built_in_methods())} or a TOML profile's path)")
    name, start = (method, Path()) if method is not None else (config.method or "", base)
    profile = load_method(name, start, validation or config.validation)
    sheet = sheet or (base / Path(config.sample_sheet).expanduser() if config.sample_sheet else None)
    library = read_library(base / Path(config.library).expanduser()) if config.library else None
    lab = Lab(config.names, read_sheet(sheet, config.date_order) if sheet else Sheet(), library)
    return Settings(folder or base / Path(config.folder or "").expanduser(), profile, config, lab, sheet)
