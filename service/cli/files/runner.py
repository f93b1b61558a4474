"""The one runner of the commands on files: it adds the shared flags and checks the outputs."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer.models import ParameterInfo

from dryline.errors import ConfigError

Command = Callable[..., None]


_Texts = list[str] | None
# Field of ReadOptions -> flag, type, placeholder and help.
_FLAGS: dict[str, tuple[str, Any, str, str]] = {
    "columns": ("--column", _Texts, "VARIABLE=NAME", "Name a column: precipitation=Regen, or =#3."),
    "units": ("--unit", _Texts, "VARIABLE=UNIT", "Give a unit: precipitation=in."),
    "header": ("--header", str | None, "LINE[-LINE]", "The lines of a table's names; 0 for none."),
    "rows": ("--rows", str | None, "LINE-[LINE]", "The lines of its data."),
    "delimiter": ("--delimiter", str | None, "MARK", "Between its cells: ';', tab or space."),
    "widths": ("--widths", str | None, "N,N,...", "The widths of fixed columns."),
    "date_format": ("--date-format", str | None, "PATTERN", "Like %Y%m%d/%H%M, or decimal-year."),
    "where": ("--where", _Texts, "NAME=VALUE", "Read only the rows with this value."),
    "ignore": ("--ignore", _Texts, "NAME", "Pass over a column."),
    "blanks": ("--blanks", str | None, "dry|missing", "What a blank among rain amounts means."),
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
_KEEP_SUSPECT = typer.Option(
    "--keep-suspect", help="Use the values that screening would leave out."
)
_JSON = typer.Option("--json", help="Print JSON.")
_OUTPUT = "OUT."


def on_files(*, json: bool = False) -> Callable[[Command], Command]:
    """Give a command the reading flags, --keep-suspect and, if asked, --json, all in its `run`.

    Its argument `files` or `file` names the data. A flag with a placeholder like OUT.csv or
    OUT.nc|csv names a file to write, which is checked against all other paths before any work.
    """
    flags = [_flag("keep_suspect", bool, _KEEP_SUSPECT, False)]
    if json:
        flags.append(_flag("as_json", bool, _JSON, False))

    def decorate(command: Command) -> Command:
        outputs = _outputs(command)

        def start(options: Any, keep_suspect: bool, as_json: bool = False, **own: Any) -> None:
            from service.cli.files.run import Run

            files = [own["file"]] if "file" in own else own["files"] or []
            inputs = _paths(value for name, value in own.items() if name not in outputs)
            run = Run(files, options, keep_suspect, as_json, inputs)
            for name, suffixes in outputs.items():
                run.check_output(own[name], *suffixes)
            command(**own, run=run)

        return reading_flags(_presented(start, command, ["run"], flags))

    return decorate


def reading_flags(command: Command) -> Command:
    """Give a command the reading flags. It receives them as its argument `options`.

    A parameter of the command's own takes the place of a flag's field of the same name.
    """
    fields = [name for name in _FLAGS if name not in inspect.signature(command).parameters]

    def start(**arguments: Any) -> None:
        if "xarray" not in sys.modules:
            # Where Dask is installed, xarray would load it only to find that we do not use it.
            sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
        given = {name: arguments.pop(name) for name in fields}
        command(**arguments, options=_read_options(given))

    return _presented(start, command, ["options"], map(_reading_flag, fields))


def grouped_flags(command: Command) -> Command:
    """Show the fields of a command's dataclass arguments as its own flags."""
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in inspect.signature(command).parameters.items()
        if is_dataclass(parameter.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def start(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{flag: arguments.pop(flag) for flag in members[name]})
        command(**arguments)

    flags = [
        member.replace(kind=member.KEYWORD_ONLY)
        for group in members.values()
        for member in group.values()
    ]
    return _presented(start, command, list(groups), flags)


def _presented(
    start: Command, command: Command, hidden: list[str], added: Iterable[inspect.Parameter]
) -> Command:
    """`start`, which Typer takes for `command` with some arguments hidden and some flags added."""
    signature = inspect.signature(command)
    parameters = [each for name, each in signature.parameters.items() if name not in hidden]
    parameters += added
    functools.update_wrapper(start, command)
    start.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    start.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return start


def _flag(name: str, kind: Any, option: Any, default: object = None) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _reading_flag(name: str) -> inspect.Parameter:
    flag, kind, placeholder, text = _FLAGS[name]
    option = typer.Option(flag, metavar=placeholder, help=text, rich_help_panel="Reading files")
    return _flag(name, kind, option)


def _outputs(command: Command) -> Mapping[str, list[str]]:
    """The arguments that name a file to write, each with the endings that it may have."""
    outputs = {}
    for name, parameter in inspect.signature(command).parameters.items():
        for info in get_args(parameter.annotation):
            if isinstance(info, ParameterInfo) and (info.metavar or "").startswith(_OUTPUT):
                endings = str(info.metavar).removeprefix(_OUTPUT).split("|")
                outputs[name] = [f".{ending}" for ending in endings]
    return outputs


def _paths(values: Iterable[object]) -> list[Path]:
    paths = []
    for value in values:
        if isinstance(value, Path):
            paths.append(value)
        elif isinstance(value, list):
            paths += _paths(value)
    return paths


def _read_options(given: dict[str, Any]) -> object:
    from pydantic import ValidationError

    from dryline.readers.options import ReadOptions

    settings = {name: value for name, value in given.items() if value not in (None, [], ())}
    for name in {"columns", "units", "where"} & settings.keys():
        settings[name] = dict(_pair(name, text) for text in settings[name])
    if "widths" in settings:
        settings["widths"] = settings["widths"].split(",")
    try:
        return ReadOptions(**settings)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise ConfigError(f"{_FLAGS[str(first['loc'][0])][0]}: {cause}.") from None


def _pair(name: str, text: str) -> tuple[str, str]:
    key, _, value = text.partition("=")
    if not key.strip() or not (value.strip() or (name == "where" and "=" in text)):
        flag, _, placeholder, _ = _FLAGS[name]
        raise ConfigError(f"{flag} {text}: write it as {flag} {placeholder}.")
    return key.strip(), value.strip()
