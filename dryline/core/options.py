"""What every set of options shares, in `dryline.toml` or in a program."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidationInfo,
)
from pydantic_core import CoreSchema, PydanticKnownError, core_schema

from dryline.core.periods import parse_years


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def as_calibrated(self) -> Self:
        """What a calibration freezes of it: all, unless some settings change no stored number."""
        return self

    def in_force(self, edited: Self | None) -> Self:
        """This calibrated section, with those settings of the edited one that are not frozen."""
        if edited is None:
            return self
        free = {key for key, value in edited.as_calibrated() if value != getattr(edited, key)}
        return self.model_copy(update={key: getattr(edited, key) for key in free})


@dataclass(frozen=True)
class OneOf:
    """Annotates a `str` as a `Literal` whose choices are not known until it is used."""

    choices: Callable[[], Iterable[str]]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: Any) -> dict[str, Any]:
        return {"enum": list(self.choices()), **handler(schema)}

    def _check(self, choice: str) -> str:
        if choice not in self.choices():
            *others, last = map(repr, self.choices())
            expected = f"{', '.join(others)} or {last}"
            raise PydanticKnownError("literal_error", {"expected": expected})
        return choice


def _from_monitor_folder(path: Path, info: ValidationInfo) -> Path:
    return (info.context or {}).get("folder", Path()) / path.expanduser()


def _back_to_relative(path: Path, info: SerializationInfo) -> str:
    folder = (info.context or {}).get("folder")
    return (path.relative_to(folder) if folder and path.is_relative_to(folder) else path).as_posix()


MonitorPath = Annotated[
    Path, AfterValidator(_from_monitor_folder), PlainSerializer(_back_to_relative, when_used="json")
]
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$", max_length=60)]
Years = Annotated[
    tuple[int, int],
    BeforeValidator(lambda value: parse_years(value) if isinstance(value, str) else value),
    PlainSerializer(lambda years: f"{years[0]}-{years[1]}"),
]


DEFAULT_ALERT_YEARS = (2.0, 5.0, 25.0)


def _rising(years: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(years) <= 4 or list(years) != sorted(set(years)):
        raise ValueError("give one to four return periods in rising order, like [2, 5, 25]")
    if years[0] <= 0 or years[-1] > 1000:
        raise ValueError("return periods must be above 0 and at most 1000 years")
    return years


AlertYears = Annotated[tuple[float, ...], AfterValidator(_rising)]
