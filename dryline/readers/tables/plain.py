"""A table with no dates, such as figures by region or a list of towns."""

import csv
from pathlib import Path

import numpy as np

from dryline.errors import InputError
from dryline.readers.fields import Request
from dryline.readers.files import identify
from dryline.readers.tables.layout import cells
from dryline.readers.tables.layout.workbooks import sheets
from dryline.readers.tables.lookup import find_column
from dryline.readers.tables.table import RawTable

_TITLE_LINES = 20


def read_plain_table(path: Path, field: str, request: Request) -> RawTable:
    """From CSV or a workbook. The header is the first row that names the field."""
    if not path.is_file():
        raise InputError(f"{path} is missing.")
    file, grids = identify(path, str(path)), []
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        grids = [(",", grid) for _, grid in sheets(file, None)]
    else:
        lines = cells.decode(file, request).split("\n")
        delimiter = max(",;\t|", key=lambda mark: sum(mark in line for line in lines[:200]))
        if all(";" in line for line in lines[:200] if delimiter in line):
            delimiter = ";"  # the commas are decimal marks
        try:
            rows = [list(map(cells.clean, row)) for row in csv.reader(lines, delimiter=delimiter)]
        except csv.Error:
            raise InputError(f"{path} is no table. Save it as CSV or .xlsx.") from None
        grids = [(delimiter, cells.grid(file.label, rows))]
    tables = [
        RawTable(
            file.label,
            list(grid[at]),
            list(grid[at + 1 :].T),
            np.arange(at + 2, len(grid) + 1),
            delimiter=delimiter,
        )
        for delimiter, grid in grids
        for at in range(min(len(grid), _TITLE_LINES))
        if (grid[at] != "").sum() > 1
    ]
    if not tables:
        raise InputError(f"{path} has no table with two columns or more.")
    return next((table for table in tables if find_column(table, field)), tables[0])
