"""The pieces that the parts of a profile share."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Positive = Annotated[float, Field(gt=0)]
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
