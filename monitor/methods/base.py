"""The building blocks of a method profile: strict sections, ranges and one-sided limits."""

import math
from typing import Annotated, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Positive = Annotated[float, Field(gt=0)]
Duration = Annotated[float, Field(gt=0, le=100_000)]  # in hours or days; a date cannot be moved much further
Percent = Annotated[float, Field(ge=0, le=100)]
Count = Annotated[int, Field(ge=0)]
Ion = Annotated[int, Field(ge=1, le=2000)]


class Strict(BaseModel):
    """A model that rejects unknown keys, because a misspelt limit that was silently dropped could give a false pass."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Rule(Strict):
    """A section of a profile that states one of the method's requirements."""

    section: str = ""
    """The section of the method's text that findings cite."""


class Limits(Strict):
    """Optional lower and upper limits. `low` and `high` are inclusive; `above` and `below` are exclusive."""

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
        """The lower limit, whether inclusive or exclusive."""
        return self.low if self.low is not None else self.above

    @property
    def upper(self) -> float | None:
        """The upper limit, whether inclusive or exclusive."""
        return self.high if self.high is not None else self.below

    @property
    def is_empty(self) -> bool:
        """Whether there is no limit on either side."""
        return self.lower is None and self.upper is None

    def hold(self, value: float) -> bool:
        """Whether the value is within the limits."""
        return (
            (self.low is None or value >= self.low)
            and (self.above is None or value > self.above)
            and (self.high is None or value <= self.high)
            and (self.below is None or value < self.below)
        )

    def words(self, unit: str = "%") -> str:
        """The limits as a message gives them, such as "60 to 140%" or "below 2%"."""
        if self.low is not None and self.high is not None:
            return f"{self.low:g} to {self.high:g}{unit}"
        bounds = {"at least": self.low, "above": self.above, "at most": self.high, "below": self.below}
        return " and ".join(f"{word} {bound:g}{unit}" for word, bound in bounds.items() if bound is not None)


class Range(Limits):
    """Limits with a bound on at least one side."""

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.is_empty:
            raise ValueError("expected low and high")
        return self


class Bound(Strict):
    """A one-sided limit. A profile gives it as a number, which is inclusive, or as text such as "<30", which is not."""

    sign: ClassVar[str]
    value: float
    excluded: bool

    @model_validator(mode="before")
    @classmethod
    def _from_profile(cls, given: object) -> object:
        excluded = isinstance(given, str) and given.startswith(cls.sign)
        try:
            value = float(str(given).removeprefix(cls.sign))
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise ValueError(f'expected a number above 0, or text such as "{cls.sign}30", not {given!r}')
        return {"value": value, "excluded": excluded}

    def holds(self, value: float) -> bool:
        """Whether the value meets the limit."""
        if value == self.value:
            return not self.excluded
        return (value < self.value) == (self.sign == "<")

    def words(self, unit: str = "") -> str:
        """The limit as a message gives it, such as "at most 30%"."""
        inclusive, exclusive = ("at most", "below") if self.sign == "<" else ("at least", "above")
        word = exclusive if self.excluded else inclusive
        return f"{word} {self.value:g}{unit}"


class Most(Bound):
    """An upper limit."""

    sign = "<"


class Least(Bound):
    """A lower limit."""

    sign = ">"
