"""The reading flags that every file command shares."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from dryline.errors import ConfigError

_Texts = list[str] | None
# Field of ReadOptions -> flag, type, placeholder and help.
_FLAGS: dict[str, tuple[str, Any, str, str]] = {
    "columns": ("--column", _Texts, "VARIABLE=NAME", "Name a column: precipitation=Regen."),
    "units": ("--unit", _Texts, "VARIABLE=UNIT", "Give a unit: precipitation=in."),
    "date_order": ("--date-order", str | None, "dmy|mdy|ymd", "How to read 01/02/2024."),
    "decimal": ("--decimal", str | None, ".|,", "The decimal mark."),
    "encoding": ("--encoding", str | None, "NAME", "The code page of a text file: cp1251."),
    "sheet": ("--sheet", str | None, "NAME", "The sheet of a workbook."),
    "missing": ("--missing", _Texts, "CODE", "A further code or word for 'no value'."),
    "time_zone": ("--time-zone", str | None, "ZONE", "Where days begin: Asia/Tokyo, +01:00."),
    "file_time_zone": ("--file-time-zone", str | None, "ZONE", "The clock of a table's times."),
    "stamp": ("--stamp", str | None, "start|end", "Which end of its step a total is stamped at."),
    "max_missing_days": ("--max-missing-days", int | None, "N", "Days a monthly total may lack."),
    "sites": ("--site", _Texts, "ID", "Take only this station or cell."),
    "area": ("--area", tuple[float, float, float, float] | None, "N W S E", "Take only this box."),
    "latitude": ("--latitude", float | None, "DEGREES", "Of a station whose file gives none."),
    "longitude": ("--longitude", float | None, "DEGREES", "Of a station whose file gives none."),
}


def reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading flags. It receives them as its argument `options`.

    A parameter of the command's own takes the place of a flag's field of the same name.
    """
    signature = inspect.signature(command, eval_str=False)
    own = [parameter for parameter in signature.parameters.values() if parameter.name != "options"]
    fields = [name for name in _FLAGS if name not in signature.parameters]
    added = [_parameter(name) for name in fields]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        if "xarray" not in sys.modules:
            # Where Dask is installed, xarray would load it only to find that we do not use it.
            sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
        given = {name: arguments.pop(name) for name in fields}
        command(**arguments, options=_read_options(given))

    run.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    return run


def _parameter(name: str) -> inspect.Parameter:
    flag, kind, placeholder, text = _FLAGS[name]
    option = typer.Option(flag, metavar=placeholder, help=text, rich_help_panel="Reading files")
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def _read_options(given: dict[str, Any]) -> object:
    from pydantic import ValidationError

    from dryline.readers.options import ReadOptions

    settings = {name: value for name, value in given.items() if value not in (None, [], ())}
    for name in {"columns", "units"} & settings.keys():
        settings[name] = dict(_pair(name, text) for text in settings[name])
    try:
        return ReadOptions(**settings)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise ConfigError(f"{_FLAGS[str(first['loc'][0])][0]}: {cause}.") from None


def _pair(name: str, text: str) -> tuple[str, str]:
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        flag, _, placeholder, _ = _FLAGS[name]
        raise ConfigError(f"{flag} {text}: write it as {flag} {placeholder}.")
    return key.strip(), value.strip()
