"""`dryline init`"""

import shlex
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from dryline.errors import ConfigError
from service.cli.commands import MONITOR_PANEL
from service.cli.files.flags import reading_flags

if TYPE_CHECKING:
    from dryline.monitor.setup.proposal import Proposal
    from dryline.readers.options import ReadOptions
    from dryline.regions import Region
    from dryline.sources.options import Area

_LISTS = ("--files", "--regions")


class _SeveralPaths(TyperCommand):
    """Reads `--files A B` as `--files A --files B`. If DIR has not come by then, it is the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        counts = {flag: option.nargs for option in self.params for flag in option.opts}
        words: list[str] = []
        flag, values, added, has_folder = "", 0, 0, False
        for word in args:
            if values:
                values -= 1
            elif word.startswith("--"):
                flag, values = word, counts.get(word, 0)
            elif flag in _LISTS:
                added = len(words)
                words.append(flag)
            else:
                has_folder = True
            words.append(word)
        if added and not has_folder:
            del words[added]
        return super().parse_args(ctx, words)


def register(app: typer.Typer) -> None:
    app.command(cls=_SeveralPaths, rich_help_panel=MONITOR_PANEL)(init)


@reading_flags
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    area: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(
            metavar="N W S E",
            help="In degrees; south and west are negative. Default: that of the regions or files.",
        ),
    ] = None,
    data: Annotated[
        list[Path] | None,
        typer.Option(
            "--files", exists=True, metavar="PATH...", help="Files or folders, in place of the CDS."
        ),
    ] = None,
    regions: Annotated[
        list[Path] | None,
        typer.Option(exists=True, metavar="FILE...", help="Outlines of basins or districts."),
    ] = None,
    *,
    options: "ReadOptions",
) -> None:
    """Start a monitor: look at the files, and write a dryline.toml that runs on them."""
    import numpy as np

    from dryline.monitor.config.monitor import CONFIG_FILE, parse_config
    from dryline.monitor.regional.areas import with_plain_ids
    from dryline.monitor.setup.proposal import area_of
    from dryline.monitor.setup.writing import config_text
    from dryline.readers import read_regions

    path, name = folder / CONFIG_FILE, folder.resolve().name
    if path.exists():
        raise ConfigError(f"{path} exists already. Edit it, or name another folder.")
    if not (area or data or regions):
        raise ConfigError("Say what to monitor, with --files, --regions or --area N W S E.")
    outlines = [file.resolve() for file in regions or ()]
    shapes = with_plain_ids(read_regions(outlines))
    bounds = area or (area_of(np.array([region.geometry for region in shapes])) if shapes else None)
    paths = [file.resolve() for file in data or ()]
    proposal = _proposal(name, paths, shapes, bounds, options, may_wait=area is not None)
    text = config_text(name, proposal, outlines)
    parse_config(tomllib.loads(text), folder)
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    for label, line in _summary(proposal, shapes):
        print(f"{label:<11}{''.join(c if c.isprintable() else '?' for c in line)}")
    print(f"\nWrote {path}. Look it over, then:")
    for command in ("check", "calibrate", "update", "serve"):
        print(f"  dryline --monitor {shlex.quote(str(folder))} {command}")


def _proposal(
    name: str,
    paths: list[Path],
    regions: "list[Region]",
    area: "Area | None",
    options: "ReadOptions",
    *,
    may_wait: bool,
) -> "Proposal":
    """`may_wait`: with an area of the user's own, the record may still be on its way."""
    from dryline.monitor.setup.proposal import NothingToMonitorError, Proposal, propose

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


def _summary(proposal: "Proposal", regions: "list[Region]") -> list[tuple[str, str]]:
    from dryline.readers.fields import some

    lines = [
        ("Source", f"{name}: {some(source['paths'], 3, width=300)}")
        for name, source in proposal.sources.items()
    ] or [("Source", "era5: monthly ERA5 from the Climate Data Store")]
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
