"""The base of every group of settings: frozen, closed to unknown keys, with readable errors."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from launch_env.errors import InputError, unknown


class Validated(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, dict):
            for key in values:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", str(key), cls.model_fields))
        return values

    @classmethod
    def parse(cls, values: Any) -> Self:
        """Build from nested dicts. Each fault is named by its dotted key in one `InputError`."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError("; ".join(_describe(fault) for fault in error.errors()[:3])) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.parse({**dict(self), **changes})


def _describe(fault: Any) -> str:
    message = fault["msg"].removeprefix("Value error, ")
    if isinstance(fault["input"], int | float | str):
        message += f" (got {str(fault['input'])[:40]})"
    key = ".".join(str(part) for part in fault["loc"])
    return f"{key}: {message}" if key else message
