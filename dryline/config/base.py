"""What the sections of `dryline.toml` share."""

from pathlib import Path
from typing import Annotated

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

from dryline.periods import parse_years


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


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


class Feed(Section):
    """One daily series out of a source."""

    source: Name
    variable: str
    # Default: the source's only site, or the nearest. "*" takes them all, as a field.
    site: str | None = None


class DailySite(Section):
    """A place with a daily model of its own."""

    id: Name
    name: str
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    # Years to calibrate on. Default: the whole record at the time of calibration.
    reference: Years | None = None

    def feeds(self) -> dict[str, Feed]:
        """The series that the model needs, by the column name it knows them by."""
        raise NotImplementedError
