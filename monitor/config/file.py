"""The models of the configuration file. The config.toml that is shipped describes each key."""

from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from ions.local_time import in_local_zone
from monitor.config.state_folder import DEFAULT_FILE
from monitor.core.dates import DateOrder
from monitor.core.text_files import read_toml
from monitor.core.toml_models import validate
from monitor.methods.base import Positive, Strict
from monitor.methods.model import RuleSetName
from monitor.samples.names import NamePattern

_LONGEST_INTERVAL_MIN = 366 * 24 * 60


class Route(Strict):
    """A `[[methods]]` entry, which says what method judges the runs of an acquisition method."""

    acquisition: Annotated[str, Field(min_length=1)]
    """The name of the acquisition method, in which * and ? are wildcards."""
    method: str


class InstrumentConfig(Strict):
    """The keys that can be given for one instrument, or for all at the top of the file."""

    name: str | None = None
    folder: str | None = None
    formerly: str | None = None
    method: str | None = None
    methods: tuple[Route, ...] = ()
    sample_sheet: str | None = None
    queue: str | None = None
    date_order: DateOrder | None = None
    reports: str | None = None
    library: str | None = None
    validation: RuleSetName | None = None
    time_zone: str | None = None
    since: datetime | None = None
    stall_min: Positive = 10
    idle_min: Positive | None = None
    low_disk_gb: Annotated[float, Field(ge=0)] = 1
    finished_only: bool = False
    settle_s: Positive = 60
    names: tuple[NamePattern, ...] = ()

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError(f'"{name}" is no time zone; expected a name such as "America/New_York"') from error
        return name

    @field_validator("since", mode="before")
    @classmethod
    def _is_a_moment(cls, given: object) -> datetime:
        try:
            return datetime.fromisoformat(str(given))
        except ValueError:
            raise ValueError(f"expected the year first, as in 2026-03-02 or 2026-03-02 07:00:00, not {given}") from None

    @property
    def start(self) -> datetime | None:
        """The start date (`since`) as a time with a zone."""
        if self.since is None or self.since.tzinfo:
            return self.since
        return self.since.replace(tzinfo=self.zone) if self.zone else in_local_zone(self.since)

    @property
    def zone(self) -> tzinfo | None:
        """The instrument's time zone, or None for this PC's."""
        return ZoneInfo(self.time_zone) if self.time_zone else None


class AlertsConfig(Strict):
    """The `[alerts]` section."""

    bell: bool = True
    warn_min: Positive = 60
    urls: tuple[str, ...] = Field(default=(), repr=False)
    command: tuple[str, ...] = ()
    command_timeout_s: Positive = 30
    heartbeat_min: Annotated[float, Field(gt=0, le=_LONGEST_INTERVAL_MIN)] | None = None
    ping_url: str | None = Field(default=None, repr=False)
    ping_min: Annotated[float, Field(gt=0, le=_LONGEST_INTERVAL_MIN)] = 5

    @field_validator("ping_url", mode="before")
    @classmethod
    def _is_a_web_address(cls, given: object) -> object:
        if not (isinstance(given, str) and given.lower().startswith(("http://", "https://"))):
            raise ValueError("expected an address that begins with https:// or http://")
        return given

    @model_validator(mode="after")
    def _has_a_channel_for_the_heartbeat(self) -> Self:
        if self.heartbeat_min and not (self.urls or self.command):
            raise ValueError("heartbeat_min: needs `urls` or `command` to send the heartbeat through")
        return self

    @field_validator("urls", "command", mode="before")
    @classmethod
    def _is_a_list(cls, given: object) -> object:
        """Reject anything but a list of texts. pydantic's own message would repeat a URL and its password."""
        if not isinstance(given, list | tuple) or not all(isinstance(each, str) for each in given):
            raise ValueError("expected a list of texts in square brackets")
        return given


class Config(InstrumentConfig):
    """The whole configuration file."""

    state: str | None = None
    alerts: AlertsConfig = AlertsConfig()
    instruments: tuple[InstrumentConfig, ...] = ()

    @field_validator("alerts", mode="before")
    @classmethod
    def _is_a_section(cls, given: object) -> object:
        if not isinstance(given, dict | AlertsConfig):
            raise ValueError("expected an [alerts] section")
        return given

    @model_validator(mode="after")
    def _tells_instruments_apart(self) -> Self:
        names = [(each.name or "").lower() for each in self.instruments]
        if not all(each.name and each.folder for each in self.instruments) or len(set(names)) < len(names):
            raise ValueError("instruments: each needs a folder, and a name of its own")
        if self.instruments and self.formerly:
            raise ValueError("formerly: belongs in the [[instruments]] entry that takes over the history")
        if self.instruments and self.queue:
            raise ValueError("queue: belongs in the [[instruments]] entry whose autosampler runs it")
        return self

    def each_instrument(self) -> list[InstrumentConfig]:
        """Each instrument's keys. Those that it does not give are taken from the top of the file."""
        shared = {key: getattr(self, key) for key in InstrumentConfig.model_fields}
        if not self.instruments:
            return [InstrumentConfig.model_construct(**shared)]
        own = [{key: getattr(each, key) for key in each.model_fields_set} for each in self.instruments]
        return [InstrumentConfig.model_construct(**shared | each) for each in own]


def load_config(file: Path | None) -> tuple[Config, Path]:
    """Read the configuration, and return it with the folder that its paths start from.

    With no file given, config.toml in the working folder is read if there is one.
    """
    if file is None and not DEFAULT_FILE.is_file():
        return Config(), Path()
    file = file or DEFAULT_FILE
    return validate(Config, read_toml(file), file), file.parent
