"""What every set of options shares, in `dryline.toml` or in a program."""

from pathlib import Path
from typing import Annotated, Self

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

from dryline.core.periods import parse_years


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def as_calibrated(self) -> Self:
        """What a calibration freezes of it: all, unless some settings change no stored number."""
        return self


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
