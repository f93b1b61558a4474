"""`dryline supply`"""

import json
import sys
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from dryline.core.periods import parse_years
from dryline.errors import ConfigError, DrylineWarning, InputError, ShortRecordError
from dryline.supply.kinds import BANDS, VARIABLES, Kind
from service.cli.commands import FILES_PANEL
from service.cli.files.flags import reading_flags
from service.cli.files.monthly import DEFAULT_REFERENCE_TEXT, AsJson, Reference, site_name
from service.cli.files.outputs import check_output
from service.cli.files.quantities import FileUnit
from service.cli.files.screening import KeepSuspect, screened
from service.cli.printing import show_facts, show_table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from dryline.readers.options import ReadOptions
    from dryline.supply import SupplyModel

_MOST_SITES_SHOWN = 10


@dataclass(frozen=True)
class _Quantities:
    """Those of the flags, in the unit of the values as read."""

    capacity: float | None = None
    levels: tuple[float, ...] = ()
    threshold: float | None = None

    @classmethod
    def of(
        cls, unit: FileUnit, capacity: str | None, levels: list[str], threshold: str | None
    ) -> "_Quantities":
        full = unit.value("--capacity", capacity) if capacity else None
        if full is not None and full <= 0:
            raise ConfigError("--capacity must be above zero.")
        if unit.read == "%" and full not in (None, 100):
            raise ConfigError(
                "The values are in % of capacity already. Leave out --capacity, or name a column "
                "of volumes with --column storage=NAME."
            )
        return cls(
            full,
            tuple(unit.value("--level", level, capacity=full) for level in levels),
            unit.value("--threshold", threshold) if threshold else None,
        )


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(supply)


@reading_flags
def supply(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Daily, monthly or irregular readings.")
    ],
    kind: Annotated[str, typer.Option(metavar="flow|storage|groundwater", help="What was read.")],
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    capacity: Annotated[
        str | None,
        typer.Option(metavar="VALUE", help="The full storage, in the file's unit, or like 977TAF."),
    ] = None,
    levels: Annotated[
        list[str] | None,
        typer.Option(
            "--level",
            metavar="VALUE",
            help="Give the chance of being under this: in the file's unit, or like 40%.",
        ),
    ] = None,
    threshold: Annotated[
        str | None,
        typer.Option(metavar="VALUE", help="Of low-flow spells, in the file's unit. Default: Q95."),
    ] = None,
    as_json: AsJson = False,
    output: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write every month, with its outlook.")
    ] = None,
    spells: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write a river's low-flow spells.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Write one site's report, with charts.")
    ] = None,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """How low a river, a reservoir or a well is for the time of year, and its outlook."""
    from dryline.supply import fit_supply
    from dryline.supply.readings import unit_of
    from dryline.writers.spreadsheet import write_csv

    if kind not in VARIABLES:
        raise ConfigError(f"--kind is flow, storage or groundwater, not {kind!r}.")
    if kind != "flow" and (spells or threshold is not None):
        raise ConfigError("--spells and --threshold are for --kind flow.")
    if kind != "storage" and capacity is not None:
        raise ConfigError("--capacity is for --kind storage.")
    years, measure = parse_years(reference), cast(Kind, kind)
    for path, suffix in (output, ".csv"), (spells, ".csv"), (report, ".html"):
        check_output(path, suffix, inputs=files)
    # A flow may also come as a depth over its catchment.
    names = (*VARIABLES[measure], *(["runoff"] if kind == "flow" else []))
    options = options.model_copy(update={"variables": names})
    data, variable = _read(files, measure, options)
    sites = data.indexes["site"]
    if len(sites) > 1 and (report or capacity is not None):
        flag = "--report" if report else "--capacity"
        raise ConfigError(f"{flag} is for one site. Choose it, like --site {sites[0]!r}.")
    given = _Quantities()
    if capacity or levels or threshold:
        unit = FileUnit.of(files, options, variable, unit_of(data[variable]))
        given = _Quantities.of(unit, capacity, levels or [], threshold)
    capacities = dict.fromkeys(sites, given.capacity) if given.capacity else None
    readings = screened(data[[variable]], files[0], keep=keep_suspect, capacities=capacities)[
        variable
    ]
    if variable == "groundwater_depth":
        readings, given = _as_heads(readings, given, files[0])
    try:
        model = fit_supply(
            readings, measure, reference=years, capacity=given.capacity, levels=given.levels
        )
    except ShortRecordError as error:
        cause = str(error).replace("covers, like ", "covers, like --reference ")
        raise ShortRecordError(f"{files[0]}: {cause}") from None
    results = model.apply(readings)
    tables = {site: table for site in sites if len(table := _months(results.sel(site=site)))}

    low = {}
    if kind == "flow":
        from dryline.supply import low_flow_spells

        rated = (site for site, table in tables.items() if table["class"].notna().any())
        low = {
            site: low_flow_spells(
                readings.sel(site=site), threshold=given.threshold, reference=years
            )
            for site in rated
        }
    if as_json:
        print(json.dumps(_document(model, tables, low), indent=2))
    else:
        _show(data, model, tables, low)
    for path, parts in (output, tables), (spells, low):
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_csv(_stacked(parts, len(sites) > 1), path, float_format="%.7g")
    if report:
        from dryline.supply import supply_report

        name = site_name(data, sites[0])
        supply_report(model, readings, name=files[0].stem if name == "station" else name).write(
            report
        )
    for path in filter(None, (output, spells, report)):
        print(f"Wrote {path}", file=sys.stderr)


def _read(files: list[Path], kind: Kind, options: "ReadOptions") -> "tuple[xr.Dataset, str]":
    """The data, and the variable to rate. Ranks need no unit, so a file need not state one."""
    from dryline.readers import read

    names = options.variables
    data = read(files, options=options, any_unit=names)
    found = [name for name in (*options.columns, *names) if name in names and name in data]
    if not found:
        raise InputError(f"{files[0]} has no {kind}. Name it with --column {names[0]}=NAME.")
    return data, found[0]


def _as_heads(
    depths: "xr.DataArray", given: _Quantities, file: Path
) -> "tuple[xr.DataArray, _Quantities]":
    """A level under ground is a depth too, with whichever sign it was typed."""
    message = f"{file} holds depths. The level is minus the depth, so that low means dry."
    warnings.warn(message, DrylineWarning, stacklevel=1)
    if depths.min() >= 0:
        given = replace(given, levels=tuple(-abs(level) for level in given.levels))
    return depths.copy(data=0 - depths.to_numpy()), given


def _months(results: "xr.Dataset") -> "pd.DataFrame":
    """One site's months from its first value to its last, with all flags in one column."""
    from dryline.flags import flag_names
    from dryline.writers.spelling import flags_text

    table = results.reset_coords(drop=True).to_dataframe()
    known = table.index[table["value"].notna()]
    table = table.loc[known.min() : known.max()] if len(known) else table.iloc[:0]
    flagged = [name for name in ("value", "index", "median_in_1") if name in table]
    flags = [
        flags_text(
            {name: flag_names(int(bits)) for name, bits in zip(flagged, row, strict=True) if bits}
        )
        for row in table[[f"{name}_flag" for name in flagged]].to_numpy()
    ]
    return table.drop(columns=table.filter(regex="_flag$").columns).assign(flags=flags)


def _stacked(parts: "dict[str, pd.DataFrame]", with_site: bool) -> "pd.DataFrame":
    import pandas as pd

    table = pd.concat(parts, names=["site"]).reset_index("site", drop=not with_site)
    if "class" in table:
        table = table.drop(columns=list(BANDS)).astype({"class": "Int8"})
    return table


def _document(
    model: "SupplyModel", tables: "dict[str, pd.DataFrame]", low: "dict[str, pd.DataFrame]"
) -> dict[str, Any]:
    from dryline.core.records import rounded
    from dryline.supply import supply_drift

    sites = []
    for site, table in tables.items():
        skill = model.skill().sel(site=site, drop=True).to_dataframe().reset_index()
        drift = supply_drift(table["index"])
        found = {
            "site": site,
            "month": f"{table.index[-1]:%Y-%m}",
            "values": json.loads(table.iloc[-1].to_json(double_precision=5)),
            "skill": json.loads(skill.to_json(orient="records", double_precision=4)),
            "drift": {name: rounded(value, 3) for name, value in drift.items()},
        }
        if site in low:
            dated = low[site].astype(dict.fromkeys(("start", "end", "lowest_on"), str))
            found["spells"] = json.loads(dated.to_json(orient="records", double_precision=5))
        sites.append(found)
    reference = "{}-{}".format(*model.reference)
    return {"kind": model.measure, "unit": model.unit, "reference": reference, "sites": sites}


def _show(
    data: "xr.Dataset",
    model: "SupplyModel",
    tables: "dict[str, pd.DataFrame]",
    low: "dict[str, pd.DataFrame]",
) -> None:
    from dryline.supply.summary import ABOUT_THE_OUTLOOK, outlook_table, spell_text, supply_facts

    for site, table in list(tables.items())[:_MOST_SITES_SHOWN]:
        if len(tables) > 1:
            print(site_name(data, site))
        facts = supply_facts(model, table)
        show_facts(facts | ({"Low flow": spell_text(low[site], model.unit)} if site in low else {}))
        if len(outlook := outlook_table(model, table)):
            show_table("Outlook", outlook)
        print()
    if len(tables) > _MOST_SITES_SHOWN:
        print(f"And {len(tables) - _MOST_SITES_SHOWN:,} more sites: see --output or --json.")
    print(ABOUT_THE_OUTLOOK)
