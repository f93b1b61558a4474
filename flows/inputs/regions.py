"""The regions. A copy of the last sound ones stands in while their file is broken."""

import glob
import json
from pathlib import Path
from typing import Any

import shapely

from dryline.errors import DrylineError
from dryline.monitor.config.monitor import Config
from dryline.monitor.regional.layers import read_layers
from dryline.regions import Region
from dryline.sources.archive import fingerprint, write_json

_FORMAT = 1


def configured_regions(config: Config) -> list[Region]:
    if config.regions is None:
        return []
    try:
        return read_configured_regions(config)
    except (DrylineError, OSError):
        if not (kept := _kept(config)):
            raise
    return [
        Region(own, name, shapely.from_wkb(shape), layer, tuple(parents))
        for own, name, shape, layer, parents in kept["regions"]
    ]


def keep_regions(config: Config) -> str | None:
    """Copy the regions if they have changed. Gives the problem if the copy has to stand in."""
    if config.regions is None:
        return None
    kept = _kept(config)
    try:
        # A shapefile is several files.
        parts = [
            part
            for layer in config.regions.every_layer()
            for file in layer.files
            for part in sorted(file.parent.glob(f"{glob.escape(file.stem)}.*")) or [file]
        ]
        times = [(part.name, (s := part.stat()).st_size, s.st_ctime_ns) for part in parts]
        stamp = fingerprint([config.regions.model_dump(), times])
        if kept.get("stamp") == stamp:
            return None
        regions = [
            (region.id, region.name, region.geometry.wkb_hex, region.layer, region.parents)
            for region in read_configured_regions(config)
        ]
    except (DrylineError, OSError) as error:
        cause = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) else str(error)
        return cause + (" Until it is mended, the regions stay as they were." if kept else "")
    _path(config).parent.mkdir(exist_ok=True)
    write_json(_path(config), {"format": _FORMAT, "stamp": stamp, "regions": regions})
    return None


def read_configured_regions(config: Config) -> list[Region]:
    """As their files have them now."""
    return read_layers(config.regions) if config.regions else []


def _path(config: Config) -> Path:
    return config.folder / "archive" / "regions.json"


def _kept(config: Config) -> dict[str, Any]:
    try:
        kept = json.loads(_path(config).read_bytes())
    except (OSError, ValueError):
        return {}
    return kept if kept["format"] <= _FORMAT else {}
