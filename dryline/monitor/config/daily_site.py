"""What the daily sites of `dryline.toml` share."""

from pydantic import Field

from dryline.core.options import Name, Section, Years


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
