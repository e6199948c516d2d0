"""The options that settle how a calendar file is read."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from launch_env.errors import whole_number
from launch_env.validation import Validated

DateOrder = Literal["day-first", "month-first"]
Year = Annotated[int, BeforeValidator(lambda year: whole_number("a year", year, 1, 9999))]
NameOrPosition = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]


class Reading(Validated):
    """Every option is optional: a file that leaves no doubt needs none."""

    column: NameOrPosition | None = None  # holds the dates, workdays or counts
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: NameOrPosition | None = None
    first_year: Year | None = None
    last_year: Year | None = None
    where: str | None = None  # COLUMN=TEXT

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: Any) -> Any:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("not a text encoding; try utf-8, utf-16 or cp1252") from None
        return encoding

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError(f"first_year {self.first_year} comes after last_year {self.last_year}")
        if self.where is not None and not all(part.strip() for part in self.where.partition("=")):
            raise ValueError(f"where must read COLUMN=TEXT, as in 'type=Ariane 5', not {self.where!r}")
        return self


def option(name: str) -> str:
    """An option as messages name it: the Python and TOML spelling, then the command line's."""
    return f"the option {name} (--{name.replace('_', '-')})"
