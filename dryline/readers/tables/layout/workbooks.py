"""The sheets of .xlsx, .xls and .ods workbooks as grids of cells."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from xml.etree.ElementTree import ParseError
from xml.parsers import expat

import numpy as np

from dryline.errors import InputError
from dryline.readers.fields import some
from dryline.readers.files import File
from dryline.readers.tables.layout.cells import check_size, grid

_DAMAGE = (zipfile.BadZipFile, KeyError, ParseError, ValueError, TypeError, SyntaxError, EOFError,
           zlib.error, expat.ExpatError)  # fmt: skip
Sheets = list[tuple[str, np.ndarray]]


def sheets(file: File, wanted: str | None) -> Sheets:
    """The sheet that is `wanted`, or else every visible one."""
    return _xlsx(file, wanted) if file.kind == "xlsx" else _xls_or_ods(file, wanted)


def _xlsx(file: File, wanted: str | None) -> Sheets:
    """Calamine loses dates before 1900 here, and fills a sheet before its size can be checked."""
    import openpyxl

    try:
        with warnings.catch_warnings(), file.path.open("rb") as stream:
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            visible = {page.title: page.sheet_state == "visible" for page in book.worksheets}
            found = []
            for name in _chosen(file, visible, wanted):
                book[name].reset_dimensions()  # some programs write them wrong
                found.append((name, _cells(file, book[name].iter_rows(values_only=True))))
            return found
    except InputError:
        raise
    except _DAMAGE:
        raise _damaged(file) from None


def _xls_or_ods(file: File, wanted: str | None) -> Sheets:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    if file.kind == "ods":
        _OdsExtent(file).check()
    try:
        with file.path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        visible = {s.name: s.visible == SheetVisibleEnum.Visible for s in book.sheets_metadata}
        found = []
        for name in _chosen(file, visible, wanted):
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_size(file.label, last_row + 1, last_column + 1, file.path.stat().st_size)
            found.append((name, _cells(file, sheet.to_python(skip_empty_area=False))))
        return found
    except BaseException as error:
        # A panic of the library's Rust code is no Exception, and has no class to import.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise _damaged(file) from None
        raise


class _OdsExtent:
    """How far the values reach. The library fills every sheet out to there as it opens the file."""

    def __init__(self, file: File) -> None:
        self.file, self.size = file, file.path.stat().st_size
        self.row = self.column = self.height = self.width = self.earlier_sheets = 0

    def check(self) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        try:
            with zipfile.ZipFile(self.file.path) as book, book.open("content.xml") as content:
                parser.ParseFile(content)
        except InputError:
            raise
        except _DAMAGE:
            raise _damaged(self.file) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.earlier_sheets += self.height * self.width
            self.row = self.height = self.width = 0
        elif tag == "table:table-row":
            self.row += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(name.startswith(("office:", "table:formula")) for name in attributes):
                self.height, self.width = self.row, max(self.width, self.column, 1)
                rows = self.height + self.earlier_sheets // self.width
                check_size(self.file.label, rows, self.width, self.size)


def _damaged(file: File) -> InputError:
    return InputError(f"{file.label}: the workbook is damaged or has a password. Save it again.")


def _chosen(file: File, visible: dict[str, bool], wanted: str | None) -> list[str]:
    names = [
        name
        for name, shown in visible.items()
        if (name.casefold() == wanted.casefold() if wanted else shown)
    ]
    if not names:
        raise InputError(f"{file.label} has no sheet {wanted!r}, but {some(visible)}.")
    return names


def _cells(file: File, values: Iterable[Sequence[object]]) -> np.ndarray:
    rows: list[list[str]] = []
    size, width = file.path.stat().st_size, 1
    for row in values:
        rows.append(_filled(row))
        width = max(width, len(rows[-1]))
        # Empty rows count only once a value follows them.
        check_size(file.label, len(rows), width if rows[-1] else 1, size)
    while rows and not rows[-1]:
        rows.pop()
    return grid(file.label, rows or [[]])


def _filled(row: Sequence[object]) -> list[str]:
    """Formatting alone can make a row thousands of cells long."""
    if row.count(None) == len(row):
        return []
    end = max((i + 1 for i, value in enumerate(row) if value not in (None, "")), default=0)
    return [_text(value) for value in row[:end]]


def _text(value: object) -> str:
    if isinstance(value, datetime):
        # Times are fractions of a day there, and may come out a moment short.
        value = (value + timedelta(microseconds=500_000)).replace(microsecond=0)
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        # A fourth decimal shows that the point is no thousands mark.
        text = repr(value).removesuffix(".0")
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
    return "" if value is None else str(value)
