"""What `dryline export` writes where."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from db.database import Database
from db.queries.editions import newest_issues
from db.queries.extracts import Selection
from db.queries.values import REGIONS, read_catalogue
from db.runs import latest_run
from dryline.core.periods import last_day, parse_month
from dryline.errors import ConfigError, InputError
from dryline.monitor.config.monitor import Config
from dryline.writers.extract import ExportTable, Extract
from dryline.writers.tables import write_geopackage, write_table
from dryline.writers.whole import whole_or_not_at_all
from flows.monitor import reading
from service.cli.files.outputs import check_output

FORMATS = {
    ".nc": "NetCDF",
    ".tif": "GeoTIFF",
    ".tiff": "GeoTIFF",
    ".gpkg": "GeoPackage",
    ".csv": "CSV",
}
_NOT_MONTHLY = ("alerts", "events", "days", "so-far")


@dataclass(frozen=True)
class Order:
    """The user's choices. None is the default."""

    table: str | None = None
    source: str | None = None
    fields: Sequence[str] = ()
    first: str | None = None
    last: str | None = None


def export(config: Config, output: Path | None, order: Order) -> Iterator[Path]:
    """Write `output`, or without it a set of files of the newest month. Gives each file written."""
    check_output(output, *FORMATS)
    is_map = output is None or FORMATS[output.suffix.lower()] in ("GeoTIFF", "GeoPackage")
    if is_map and order.table != "so-far" and not (order.first or order.last):
        order = replace(order, first="latest", last="latest")
    with _selecting(config, order) as selection:
        files = {output: order} if output else _usual_files(config.folder, selection, order)
        for path, own in files.items():
            check_output(path, *FORMATS)
            with whole_or_not_at_all(path) as draft:
                _write(selection, own, draft, config)
            yield path


@contextmanager
def _selecting(config: Config, order: Order) -> Iterator[Selection]:
    database = Database(config.database_url(), read_only=True)
    with closing(database), reading(database) as connection:
        run, months = latest_run(connection), list(newest_issues(connection))
        if run is None or not months:
            raise InputError("Nothing is published yet. Run `dryline update`.")
        catalogue = read_catalogue(connection, run)
        if order.source and order.source not in catalogue.sources:
            known = ", ".join(catalogue.sources) or "none"
            raise ConfigError(f"There is no drought source {order.source!r}. There are: {known}.")
        yield Selection(connection, catalogue, *_days(order, months))


def _days(order: Order, published: list[date]) -> tuple[date, date]:
    def month(text: str) -> date:
        return published[-1] if text == "latest" else parse_month(text)

    first = month(order.first) if order.first else date.min
    last = last_day(min(month(order.last), date(9999, 1, 1))) if order.last else date.max
    if first > last:
        raise ConfigError("--from is after --to.")
    # Stations' days and alerts run ahead of the newest bulletin.
    if order.table not in _NOT_MONTHLY and (first > published[-1] or last < published[0]):
        raise InputError(f"Only {published[0]:%Y-%m} to {published[-1]:%Y-%m} are published.")
    return first, last


def _usual_files(monitor: Path, selection: Selection, order: Order) -> dict[Path, Order]:
    span = "_".join(dict.fromkeys(f"{day:%Y-%m}" for day in selection.span()))
    folder = monitor / "export" / ("so-far" if order.table == "so-far" else span)
    files = {folder / "monitor.gpkg": order}
    if order.table in _NOT_MONTHLY:
        return files | {folder / f"{order.table}.csv": order}
    for owner, own in _owners(selection, order).items():
        name = f"sites_{owner}" if owner else "regions"
        suffixes = ["nc", "csv", "tif"] if selection.cell_size(owner) else ["nc", "csv"]
        files |= {folder / f"{name}.{suffix}": own for suffix in suffixes}
    return files


def _owners(selection: Selection, order: Order) -> dict[str, Order]:
    """The sources and regions that the order takes in, each with the fields that it has."""
    catalogue = selection.catalogue
    owners = [order.source] if order.source else list(catalogue.owners)
    if order.table:
        owners = [REGIONS] if order.table == "regions" else [name for name in owners if name]
    catalogue.fields(owners, order.fields)
    chosen = {}
    for owner in owners:
        fields = [name for name in order.fields if name in catalogue.owners.get(owner, ())]
        if (fields or not order.fields) and selection.has_months(owner):
            table = "sites" if owner else "regions"
            chosen[owner] = replace(order, table=table, source=owner or None, fields=fields)
    return chosen


def _extract(selection: Selection, order: Order) -> Extract:
    """The first that the order takes in: by default the main source."""
    if not selection.catalogue.sources:
        raise InputError("This monitor has no drought source. Export --table days to a .csv file.")
    for owner in _owners(selection, order):
        return selection.monthly(owner, order.fields)
    raise InputError("These sites or regions have no results in these months.")


def _table(selection: Selection, order: Order) -> ExportTable:
    match order.table:
        case "alerts" | "events" if order.fields:
            raise ConfigError(f"--field does not apply to the {order.table}.")
        case "alerts":
            return selection.alerts()
        case "events":
            return selection.events()
        case "so-far":
            return selection.so_far(order.source, order.fields)
        case "days":
            return selection.days(order.fields)
    return _extract(selection, order).table()


def _layers(selection: Selection, order: Order) -> list[ExportTable]:
    if order.table in _NOT_MONTHLY:
        return [_table(selection, order)]
    layers = [_table(selection, own) for own in _owners(selection, order).values()]
    if not (order.table or order.source or order.fields):
        layers += [selection.stations(), selection.alerts(), selection.events()]
    return layers or [_table(selection, order)]


def _write(selection: Selection, order: Order, path: Path, config: Config) -> None:
    match FORMATS[path.suffix.lower()]:
        case "CSV":
            write_table(_table(selection, order), path, simulated=config.simulated)
        case "GeoPackage":
            write_geopackage(_layers(selection, order), path, selection.about())
        case "NetCDF" | "GeoTIFF" if order.table == "so-far":
            _write_grid(*selection.so_far_grid(order.source, order.fields), path)
        case form if order.table in _NOT_MONTHLY:
            raise ConfigError(f"{form} cannot hold the {order.table}. Export to .csv or .gpkg.")
        case _:
            _write_grid(_extract(selection, order), selection.about(), path)


def _write_grid(extract: Extract, about: dict[str, str], path: Path) -> None:
    if FORMATS[path.suffix.lower()] == "NetCDF":
        from dryline.writers.netcdf import write_netcdf

        write_netcdf(extract, path, about)
    else:
        from dryline.writers.geotiff import write_geotiff

        write_geotiff(extract, path, about)
