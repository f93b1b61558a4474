"""What `dryline init` writes and says."""

import shlex
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from dryline.documents.blocks import Facts
from dryline.documents.terminal import to_text
from dryline.errors import ConfigError
from dryline.monitor.config.monitor import CONFIG_FILE, parse_config
from dryline.monitor.regional.areas import with_plain_ids
from dryline.monitor.setup.proposal import NothingToMonitorError, Proposal, area_of, propose
from dryline.monitor.setup.writing import config_text
from dryline.readers import ReadOptions, read_regions
from dryline.readers.fields import some
from dryline.regions import Region
from dryline.sources.options import Area


def start_monitor(
    folder: Path, area: Area | None, data: list[Path], regions: list[Path], options: ReadOptions
) -> None:
    path, name = folder / CONFIG_FILE, folder.resolve().name
    if path.exists():
        raise ConfigError(f"{path} exists already. Edit it, or name another folder.")
    if not (area or data or regions):
        raise ConfigError("Say what to monitor, with --files, --regions or --area N W S E.")
    outlines = [file.resolve() for file in regions]
    shapes = with_plain_ids(read_regions(outlines))
    bounds = area
    if shapes and not area:
        bounds = area_of(np.array([region.geometry for region in shapes]))
    paths = [file.resolve() for file in data]
    proposal = _proposal(name, paths, shapes, bounds, options, may_wait=area is not None)
    text = config_text(name, proposal, outlines)
    parse_config(tomllib.loads(text), folder)
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    print(to_text([Facts(_summary(proposal, shapes))]))
    print(f"\nWrote {path}. Look it over, then:")
    for command in ("check", "calibrate", "update", "serve"):
        print(f"  dryline --monitor {shlex.quote(str(folder))} {command}")


def _proposal(
    name: str,
    paths: list[Path],
    regions: list[Region],
    area: Area | None,
    options: ReadOptions,
    *,
    may_wait: bool,
) -> Proposal:
    """`may_wait`: with an area of the user's own, the record may still be on its way."""
    if not paths:
        return Proposal(area, products={"drought": {"sources": ["era5"]}})
    try:
        return propose(name, paths, regions, area, options)
    except NothingToMonitorError as error:
        if not may_wait:
            raise
        source: dict[str, Any] = {"kind": "files", "paths": [str(path) for path in paths]}
        source["read"] = options.model_dump(mode="json", exclude_defaults=True)
        return Proposal(
            area,
            sources={"files": source},
            products={"drought": {"sources": ["files"]}},
            notes=[f"It cannot be calibrated yet. {error}"],
        )


def _summary(proposal: Proposal, regions: list[Region]) -> list[tuple[str, str]]:
    lines = [
        ("Source", f"{name}: {some(source['paths'], 3, width=300)}")
        for name, source in proposal.sources.items()
    ] or [("Source", "era5: monthly ERA5 from the Climate Data Store")]
    for name, source in proposal.sources.items():
        if "merge" in source:
            gauges = some(source["merge"]["gauges"])
            lines.append(("Merge", f"the grid of {name} is corrected by the rain of {gauges}"))
    if proposal.area:
        lines.append(
            ("Area", "north {:g}, west {:g}, south {:g}, east {:g}".format(*proposal.area))
        )
    if regions:
        lines.append(("Regions", some([region.name for region in regions], 6)))
    if any(isinstance(section, dict) for section in proposal.products.values()):
        lines.append(("Reference", "{}-{}".format(*proposal.reference)))
    products = [
        f"{key} ({some([site['name'] for site in value], 3)})" if isinstance(value, list) else key
        for key, value in proposal.products.items()
    ]
    return [*lines, ("Products", ", ".join(products)), *(("Note", n) for n in proposal.notes)]
