"""Providers' own formats. Each is told by its content, and becomes a table like any other."""

from dryline.errors import InputError
from dryline.readers.fields import Request, setting, some
from dryline.readers.files import WORKBOOKS, File
from dryline.readers.gauges import americas, cds, europe, research, services, united_states
from dryline.readers.tables.layout.cells import NoTableError, decode
from dryline.readers.tables.layout.header import sheet_table, text_table
from dryline.readers.tables.layout.shapes import tidy
from dryline.readers.tables.layout.workbooks import sheets
from dryline.readers.tables.rows import find_roles
from dryline.readers.tables.table import RawTable

# Formats that are no delimited tables.
_LAYOUTS = (united_states.ghcn_daily, europe.met_office, research.gesla, services.uhslc_hours)
# Tables whose columns follow a provider's rules. They may have been through a spreadsheet.
_DIALECTS = (
    cds.land_stations,
    cds.time_series,
    europe.ecad,
    europe.knmi,
    europe.dwd,
    europe.meteo_france,
    americas.ana,
    americas.conagua,
    americas.eccc,
    services.bom_months,
    services.nasa_power,
    services.open_meteo,
    services.uhslc_table,
    research.fluxnet,
    research.caravan,
    research.grdc,
    united_states.coops,
    united_states.usgs,
    united_states.ghcn_table,
    united_states.climate_division,
)


def native_tables(file: File, beside: list[File], request: Request) -> list[RawTable]:
    """The tables in a text file or workbook. Files `beside` it may describe its stations."""
    own_names = list(request.options.columns.values())
    if file.kind in WORKBOOKS:
        table = _only_sheet(file, own_names, request)
    else:
        text = decode(file, request)
        for layout in _LAYOUTS:
            if tables := layout(file.label, text):
                return tables
        table = text_table(file.label, text, own_names)
    for dialect in _DIALECTS:
        if tables := dialect(table):
            return [europe.with_station_lists(t, beside) for t in tables]
    tables = tidy(table, own_names)
    find_roles(tables[0], request)  # raises if there are no dates
    return tables


def _only_sheet(file: File, own_names: list[str], request: Request) -> RawTable:
    tables, problem = {}, None
    for name, cells in sheets(file, request.options.sheet):
        try:
            table = sheet_table(file.label, cells, own_names)
            if not any(dialect(table) for dialect in _DIALECTS):
                find_roles(tidy(table, own_names)[0], request)
            tables[name] = table
        except NoTableError as error:
            problem = problem or error
    if problem and not tables:
        raise problem
    if len(tables) > 1:
        cure = setting("--sheet NAME", "sheet")
        raise InputError(f"{file.label} has data on the sheets {some(tables)}. Choose with {cure}.")
    return next(iter(tables.values()))
