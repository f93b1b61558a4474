"""Numbers as people spell them. What 1,234 means is shown by the data, or asked."""

import re
import unicodedata

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.fields import Request, setting
from dryline.readers.names import role, split_unit
from dryline.readers.plausible import find_codes, missing_numbers
from dryline.readers.refusals import Cure, RefusalError
from dryline.readers.tables.lookup import spelling_of
from dryline.readers.tables.table import RawTable, factorize
from dryline.readers.units import parse_unit

_NO_VALUE = re.compile(
    r"[-–—.*?/_x\s]*|n[./]?[ad]\.?|[+-]?nan|<na>|null|nulo|none|nil value|m|miss(ing)?|no ?data|"
    r"not available|l[üu]e?cke|s/d|k\.a\.|#.+[!?]|#n/?[av]|#n/d|\\n"
)
_TRACE = re.compile(r"(0[.,]?0* ?)?t|tr\.?|trace|ip|<\s*0[.,]\d+")
# Marks after a value tell of an estimate or an instrument.
_NUMBER = re.compile(r"([+-]?[0-9.,' ’]*[0-9][.,]?(?:e[+-]?[0-9]+)?)\s*(?:[*#$†]+|e|(.*))")
_SPELLING = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?(e[+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?(e[+-]?\d+)?"),
}
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def _tidy(cell: str) -> str:
    if cell.isascii():
        return cell.lower()
    return re.sub(r"^[−–]\s?(?=[\d.,])", "-", unicodedata.normalize("NFKC", cell).lower())


def is_blank(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(_tidy(cell)))


def _parts(cell: str) -> tuple[str, str] | None:
    """The digits of a number, without spaces between thousands, and any unit after them."""
    if _PLAIN.fullmatch(cell):
        return cell, ""
    match = _NUMBER.fullmatch(_tidy(cell))
    if not match or (match[2] and not re.search('[a-z%"]', match[2])):
        return None
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", match[1])
    if match[2] and ((len(match[2]) < 2 and match[2] not in 'm%"') or not parse_unit(match[2])):
        return None
    return (digits, match[2] or "") if _marks(digits) else None


def _marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _SPELLING.items() if pattern.fullmatch(digits)]


def is_number(cell: str) -> bool:
    return _parts(cell) is not None


def parse_degrees(cell: str) -> float:
    """A latitude or longitude, or NaN.

    >>> parse_degrees("51,75"), parse_degrees("1°15'W"), parse_degrees("-01:15:00")
    (51.75, -1.25, -1.25)
    """
    number = r"(\d+(?:\.\d*)?(?:e[+-]?\d{1,2})?|\.\d+)"
    pattern = rf"([+-]?){number}(?:[°o: ]+{number}(?:['′: ]+{number})?)?[°o'′\" ]*([nsew]?)"
    match = re.fullmatch(pattern, _tidy(cell).replace(",", "."))
    if not match:
        return np.nan
    size = sum(float(part or 0) / 60**power for power, part in enumerate(match.groups()[1:4]))
    return -size if match[1] == "-" or match[5] in ("s", "w") else size


def _value(digits: str, mark: str) -> float:
    return float(digits.replace("," if mark == "." else ".", "").replace(",", "."))


def _evidence(cells: np.ndarray) -> set[str]:
    marks = (_marks(parts[0]) for parts in map(_parts, pd.unique(cells)[:2000]) if parts)
    return {found[0] for found in marks if len(found) == 1}


def parse_numbers(
    table: RawTable, name: str, request: Request, *, variable: str = ""
) -> tuple[np.ndarray, str | None]:
    """A column's numbers, with NaN for blanks and codes, and the unit if its cells carry one."""
    codes, texts = factorize(table[name])
    declared = {_tidy(str(code)).strip() for code in request.options.missing}
    values = np.full(len(texts), np.nan)

    def refuse(index: int, cause: str) -> InputError:
        place = table.place(int(np.argmax(codes == index)))
        return InputError(f"{place}: {texts[index][:40]!r} under {name!r} {cause}")

    numbers: dict[int, tuple[str, str]] = {}
    plain = _plain_numbers(texts, table, request)
    if plain is not None:
        values = plain
    for index, text in enumerate(texts if plain is None else ()):
        tidy = _tidy(text)
        if tidy in declared or _NO_VALUE.fullmatch(tidy):
            continue
        if parts := _parts(text):
            numbers[index] = parts
        elif variable in ("precipitation", "snowfall", "") and _TRACE.fullmatch(tidy):
            values[index] = 0
        else:
            cause = str(refuse(index, "is not a number."))
            raise RefusalError(cause, _for_words(table, name, variable, text), "Correct it.")
    units = {parse_unit(unit): index for index, (_, unit) in numbers.items() if unit}
    stated = split_unit(name)[1]
    if units and len({*units, *([parse_unit(stated)] if stated else [])}) > 1:
        raise refuse(list(units.values())[-1], "is in another unit than the rest. Keep to one.")

    marks = {index: _marks(digits) for index, (digits, _) in numbers.items()}
    unclear = [i for i, m in marks.items() if len(m) == 2 and re.search("[.,]", numbers[i][0])]
    mark = request.options.decimal or table.decimal
    if unclear and not mark:
        shown = {found[0] for found in marks.values() if len(found) == 1}
        mark = _decimal_mark(table, shown, [numbers[i][0] for i in unclear], len(numbers))
        if not mark:
            cure = setting("--decimal . or --decimal ,", "decimal")
            raise refuse(unclear[0], f"may have decimals or thousands. Give {cure}.")
    for index, found in marks.items():
        values[index] = _value(numbers[index][0], mark if mark and mark in found else found[0])

    values[np.isin(values, missing_numbers(request.options)) | np.isinf(values)] = np.nan
    column = values[codes]
    # Whether a number is a code depends on whether it comes once, twice or more.
    few = np.repeat(values, np.minimum(np.bincount(codes), 3))
    found_codes = find_codes(few, never_negative=variable == "precipitation")
    negative = np.unique(few[(few < 0) & ~np.isin(few, found_codes)])
    if variable.startswith("discharge") and len(negative) == 1 and negative[0].is_integer():
        found_codes.append(negative[0])
    if found_codes := [code for code in found_codes if code < 0 or not request.keep_impossible]:
        column[np.isin(column, found_codes)] = np.nan
        # Everybody knows -9999. A code that could be a value is worth a word.
        lowest = 0 if variable == "precipitation" else -50
        if variable.startswith("discharge") and len(negative) >= 5:  # a tidal river
            lowest = 3 * negative[0]
        if doubtful := [code for code in found_codes if code > lowest]:
            request.warn(
                f"{table.file}: {doubtful[0]:g} under {name!r} is read as a code for no value. "
                f"Confirm it with {setting(f'--missing {doubtful[0]:g}', 'missing')}."
            )
    return column, numbers[next(iter(units.values()))][1] if units else None


def _plain_numbers(texts: np.ndarray, table: RawTable, request: Request) -> np.ndarray | None:
    """All at once, if each cell is empty or like -12.5, and the point can only be decimal."""
    joined = "\n".join(texts)
    if (request.options.decimal or table.decimal) == "," or re.search(r"[^-0-9.\n]", joined):
        return None
    if not re.search(r"\.(?![0-9]{3}(\n|$))[0-9]", joined) and "." in joined:
        return None
    try:
        return np.where(texts == "", "nan", texts).astype(float)
    except ValueError:
        return None


def _for_words(table: RawTable, name: str, variable: str, first: str) -> list[Cure]:
    """Words among numbers may be codes. If there are only words, the values are elsewhere."""
    texts = pd.unique(table[name])[:2000]
    if any(map(is_number, texts)):
        odd = [t for t in texts if not (is_number(t) or is_blank(t) or _TRACE.fullmatch(_tidy(t)))]
        odd = odd if first in odd and len(odd) <= 5 else [first]
        return [Cure("Correct it or, if it means none", {"missing": odd})]
    others = [other for other in table.names[:50] if not role(other) and is_numeric(table, other)]
    return [
        Cure(f"If {other!r} holds the values", {"columns": {variable: spelling_of(table, other)}})
        for other in others
        if variable
    ]


def is_numeric(table: RawTable, name: str) -> bool:
    cells = [cell for cell in pd.unique(table[name])[:200] if cell]
    return sum(map(is_number, cells)) >= max(len(cells) / 2, 1)


def _decimal_mark(table: RawTable, shown: set[str], unclear: list[str], count: int) -> str | None:
    if not shown:
        others = [c for c in table.columns if all(map(_could_be_value, c[:20]))]
        shown = set().union(*map(_evidence, others))
    if shown:
        return shown.pop() if len(shown) == 1 else None
    if all("," not in digits for digits in unclear) and (
        table.delimiter in ", " or len(unclear) == count
    ):
        return "."
    return "," if table.delimiter == ";" and len(unclear) == count else None


def _could_be_value(cell: str) -> bool:
    """Not so a month written as 01.2024."""
    return not re.fullmatch(r"\d\d?\.\d{4}|\d{4}\.\d\d?", cell)
