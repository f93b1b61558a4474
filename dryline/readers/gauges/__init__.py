"""Providers' own formats. Each is told by its content, and becomes a table like any other."""

import re
from dataclasses import replace

import numpy as np

from dryline.readers.fields import Request, setting, some
from dryline.readers.files import WORKBOOKS, File
from dryline.readers.gauges import americas, cds, europe, headed, research, services, united_states
from dryline.readers.gauges.declared import PROVIDERS, STARTS
from dryline.readers.gauges.provider import as_named_by_hand
from dryline.readers.options import ReadOptions
from dryline.readers.refusals import Cure, RefusalError
from dryline.readers.tables.layout.cells import NoTableError, decode, split
from dryline.readers.tables.layout.cutting import chosen_part
from dryline.readers.tables.layout.header import sheet_table, text_table
from dryline.readers.tables.layout.shapes import tidy
from dryline.readers.tables.layout.workbooks import sheets
from dryline.readers.tables.rows import find_roles
from dryline.readers.tables.table import RawTable

# Formats that are no delimited tables.
_LAYOUTS = (
    united_states.ghcn_daily,
    europe.met_office,
    research.gesla,
    services.uhslc_hours,
    headed.mlit,
)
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
    headed.jma,
)
_HEADED = (headed.wiski, headed.nrfa, headed.psmsl, headed.imgw)
_CDT = re.compile(r'(?im)^"?long?(?:itude)?"?([,;\t ]).*\n[\s,;]*"?(\w+/)?lat')


def native_tables(file: File, beside: list[File], request: Request) -> list[RawTable]:
    """The tables in a text file or workbook. Files `beside` it may describe its stations."""
    options = request.options
    if file.kind in WORKBOOKS:
        return _only_sheet(file, request)
    text = decode(file, request)
    for layout in () if options.states_layout else _LAYOUTS:
        if tables := layout(file.label, text):
            return tables
    if cdt := _CDT.search(text[:200_000]):
        table = _grid_table(file.label, split(file.label, text, cdt[1]), options)
    else:
        table = text_table(file.label, text, _with_declared_start(text, options))
    return [europe.with_station_lists(part, beside) for part in _understood(table, request)]


def _with_declared_start(text: str, options: ReadOptions) -> ReadOptions:
    for start in () if options.states_layout else STARTS:
        if layout := start.layout(text):
            return options.with_settings(layout)
    return options


def _grid_table(label: str, cells: np.ndarray, options: ReadOptions) -> RawTable:
    cdt = headed.climate_data_tool(cells)
    if cdt is None:
        return sheet_table(label, cells, options)
    table = sheet_table(label, cdt, options)
    return replace(table, format="CDT", roles={"date": table.names[0]}, of_stations=True)


def _understood(table: RawTable, request: Request) -> list[RawTable]:
    options = request.options
    table = chosen_part(table, options)
    for dialect in _DIALECTS:
        if tables := dialect(table):
            return tables
    declared = [provider(table, options) for provider in PROVIDERS]
    for tables in filter(None, (*declared, *(dialect(table) for dialect in _HEADED))):
        return list(map(as_named_by_hand, tables)) if options.named_variables else tables
    tables = tidy(table, options)
    find_roles(tables[0], request)  # raises if there are no dates
    return tables


def _only_sheet(file: File, request: Request) -> list[RawTable]:
    found, problem = {}, None
    for name, cells in sheets(file, request.options.sheet):
        try:
            found[name] = _understood(_grid_table(file.label, cells, request.options), request)
        except NoTableError as error:
            problem = problem or error
    if problem and not found:
        raise problem
    if len(found) > 1:
        raise RefusalError(
            f"{file.label} has data on the sheets {some(found)}.",
            [Cure(f"For {name!r}", {"sheet": name}) for name in found],
            f"Choose with {setting('--sheet NAME', 'sheet')}.",
        )
    return next(iter(found.values()))
