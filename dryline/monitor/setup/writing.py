"""A proposal as the text of a commented `dryline.toml`."""

import json
import re
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from dryline.monitor.setup.proposal import Proposal

_FROM_FILES = "# Files, patterns or folders. `dryline inspect FILE` shows how a file is understood."
_FROM_CDS = """\
# Monthly reanalysis from the Copernicus Climate Data Store. Put your key in CDSAPI_KEY or
# ~/.cdsapirc, and accept the data set's licence on the website.
[sources.era5]
kind = "cds"
dataset = "era5"  # 0.25°, or "era5-land" for 0.1°
# For files that you have already, in place of the two lines above:
# kind = "files"
# paths = ["downloads"]"""
_REGIONS = """\
# [regions]
# file = "basins.geojson"  # or a GeoPackage, KML, a zipped shapefile, or a list of files"""


def config_text(name: str, proposal: Proposal, regions: list[Path]) -> str:
    """A proposal without sources takes its data from the Climate Data Store."""
    template = (files("dryline.monitor.config") / "template.toml").read_text("utf-8")
    for product, section in proposal.products.items():
        if section == {}:  # the hint to switch it on is needless now
            template = template.replace(f"# [{product}]\n", "", 1)
    sources = [_section(f"[sources.{key}]", source) for key, source in proposal.sources.items()]
    products = []
    for key, value in proposal.products.items():
        if isinstance(value, list):
            products += [_section(f"[[{key}]]", station) for station in value]
        else:
            products.append(_section(f"[{key}]", value))
    listed = [str(path) for path in regions]
    file = {"file": listed[0] if len(listed) == 1 else listed}
    area = proposal.area or (52.0, 4.0, 51.0, 6.0)
    return Template(template).substitute(
        name=_toml(name),
        area=f"area = {list(area)}" if proposal.area else f"# area = {list(area)}",
        reference=_toml("{}-{}".format(*proposal.reference)),
        sources="\n".join([_FROM_FILES, "\n\n".join(sources)]) if sources else _FROM_CDS,
        products="\n\n".join(products),
        regions=_section("[regions]", file) if regions else _REGIONS,
        latitude=area[2],
        longitude=area[1],
    )


def _section(heading: str, settings: dict[str, Any]) -> str:
    lines = [heading]
    for key, value in settings.items():
        if key == "read":
            lines += [f"read.{setting} = {_toml(item)}" for setting, item in value.items()]
        elif key == "merge":
            lines.append(f"merge.gauges = {_toml(value['gauges'])}  # these correct the grid")
        elif isinstance(value, list) and len(_toml(value)) > 80:
            lines += [f"{key} = [", *(f"    {_toml(item)}," for item in value), "]"]
        else:
            lines.append(f"{key} = {_toml(value)}")
    return "\n".join(lines)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"\w+", key, re.ASCII) else _toml(key) for key in value)
        pairs = (f"{key} = {_toml(item)}" for key, item in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    # JSON's strings, numbers and lists are TOML's too, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
