"""The `[agency]` section: who publishes the bulletins, the map and the alerts.

[agency]
name = "Upper Valley Water Agency"
logo = "logo.svg"                           # SVG, PNG or JPEG, in the monitor's folder
contact = "drought@water.example.org"
cap_sender = "alerts@water.example.org"     # default: the host of public_url
public_url = "https://drought.example.org"  # where readers reach the service
water_year_start = 10                       # default: October, or July south of the equator

[agency.landmarks]                          # drawn on the maps
towns = "towns.csv"                         # or { file = "map.gpkg", layer = "towns" }
rivers = "rivers.geojson"
borders = "states.zip"

[agency.base_map]                           # optional; without it no outside host is asked
tiles = "https://tiles.example.org/{z}/{x}/{y}.png"
attribution = "© Example Survey"
"""

import re
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, field_validator, model_validator

from dryline.core.options import MonitorPath, Section

LOGO_TYPES = {
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
}
# Strict, because the origin is written into the Content-Security-Policy header.
_WEB_ADDRESS = re.compile(r"https?://([\w.-]+|\[[0-9a-f:]+\])(:\d+)?(/[^\s<>\"]*)?", re.ASCII)


def _plain_address(url: str) -> str:
    if not _WEB_ADDRESS.fullmatch(url) or "?" in url or "#" in url:
        raise ValueError("give an address like https://drought.example.org")
    return url.rstrip("/")


PublicAddress = Annotated[str, AfterValidator(_plain_address)]


class BaseMap(Section):
    """Raster tiles to draw under the map."""

    tiles: str
    attribution: str = ""
    max_zoom: int = Field(18, ge=0, le=24)

    @field_validator("tiles")
    @classmethod
    def _check_tiles(cls, url: str) -> str:
        if not _WEB_ADDRESS.fullmatch(url) or not all(f"{{{axis}}}" in url for axis in "zxy"):
            raise ValueError("give an address like https://tiles.example.org/{z}/{x}/{y}.png")
        return url

    @property
    def origin(self) -> str:
        parts = urlsplit(self.tiles)
        return f"{parts.scheme}://{parts.netloc}"


class LandmarkFile(Section):
    file: MonitorPath
    layer: str | None = None
    name_field: str | None = None
    crs: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str) else value


class LandmarksConfig(Section):
    towns: LandmarkFile | None = None
    rivers: LandmarkFile | None = None
    borders: LandmarkFile | None = None


class AgencyConfig(Section):
    name: str | None = None
    logo: MonitorPath | None = None
    contact: str | None = None
    cap_sender: str | None = None
    public_url: PublicAddress | None = None
    base_map: BaseMap | None = None
    landmarks: LandmarksConfig = LandmarksConfig()
    water_year_start: int | None = Field(None, ge=1, le=12)

    @field_validator("logo")
    @classmethod
    def _check_logo(cls, path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in LOGO_TYPES:
            raise ValueError("the logo must be an SVG, PNG or JPEG file")
        return path

    @field_validator("cap_sender")
    @classmethod
    def _check_sender(cls, sender: str | None) -> str | None:
        if sender is not None and not re.fullmatch(r"[^\s,<&\x00-\x1f]+", sender):
            raise ValueError(
                "CAP allows no space, comma, < or &: use a mail address or a host name"
            )
        return sender
