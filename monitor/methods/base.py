"""The pieces that the parts of a profile share."""

import math
from typing import Annotated, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Positive = Annotated[float, Field(gt=0)]
Percent = Annotated[float, Field(ge=0, le=100)]
Count = Annotated[int, Field(ge=0)]
Ion = Annotated[int, Field(ge=1, le=2000)]


class Strict(BaseModel):
    """A misspelt key is an error, because a limit that is silently dropped is a false pass."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Rule(Strict):
    section: str = ""
    """Where the method says so."""


class Limits(Strict):
    """`low` and `high` include their ends; `above` and `below` do not."""

    low: float | None = None
    high: float | None = None
    above: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"the low limit ({self.lower:g}) is above the high one ({self.upper:g})")
        if None not in (self.low, self.above) or None not in (self.high, self.below):
            raise ValueError("expected one of low and above, and one of high and below")
        return self

    @property
    def lower(self) -> float | None:
        return self.low if self.low is not None else self.above

    @property
    def upper(self) -> float | None:
        return self.high if self.high is not None else self.below

    @property
    def is_empty(self) -> bool:
        return self.lower is None and self.upper is None

    def hold(self, value: float) -> bool:
        return (
            (self.low is None or value >= self.low)
            and (self.above is None or value > self.above)
            and (self.high is None or value <= self.high)
            and (self.below is None or value < self.below)
        )

    def words(self, unit: str = "%") -> str:
        if self.low is not None and self.high is not None:
            return f"{self.low:g} to {self.high:g}{unit}"
        bounds = {"at least": self.low, "above": self.above, "at most": self.high, "below": self.below}
        return " and ".join(f"{word} {bound:g}{unit}" for word, bound in bounds.items() if bound is not None)


class Range(Limits):
    """Limits of which there is at least one."""

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.is_empty:
            raise ValueError("expected low and high")
        return self


class Bound(Strict):
    """One limit. In a profile it is a number, which includes itself, or text such as "<30", which does not."""

    sign: ClassVar[str]
    value: float
    excluded: bool

    @model_validator(mode="before")
    @classmethod
    def _from_profile(cls, given: object) -> object:
        excluded = isinstance(given, str) and given.startswith(cls.sign)
        try:
            value = float(str(given)[excluded:])
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise ValueError(f'expected a number above 0, or text such as "{cls.sign}30", not {given!r}')
        return {"value": value, "excluded": excluded}

    def holds(self, value: float) -> bool:
        if value == self.value:
            return not self.excluded
        return (value < self.value) == (self.sign == "<")

    def words(self, unit: str = "") -> str:
        word = {"<": ("at most", "below"), ">": ("at least", "above")}[self.sign][self.excluded]
        return f"{word} {self.value:g}{unit}"


class Most(Bound):
    sign = "<"


class Least(Bound):
    sign = ">"
