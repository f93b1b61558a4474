"""Stored numbers, flags and records as people read them."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel

from dryline.core.categories import LABELS, NO_DROUGHT, category_label

if TYPE_CHECKING:
    import pandas as pd

CATEGORY_LABELS = {code: category_label(code) for code in range(NO_DROUGHT, len(LABELS))}
_POWERS = 10.0 ** np.arange(309)


def significant(values: np.ndarray, digits: int = 6) -> np.ndarray:
    """Round to significant digits. Six hide the noise of a float32.

    >>> significant(np.float32([0.1, -1234.5678, 0, np.nan])).tolist()
    [0.1, -1234.57, 0.0, nan]
    """
    numbers = values.astype(float)
    usable = np.isfinite(numbers) & (numbers != 0)
    size = np.floor(np.log10(np.abs(numbers), out=np.zeros_like(numbers), where=usable))
    decimals = digits - 1 - size.astype(int)
    # Whole powers of ten are exact, and their inverses are not.
    up, down = (_POWERS.take(power, mode="clip") for power in (decimals, -decimals))
    return np.round(numbers * up / down) / up * down


def spell_values(values: np.ndarray, kinds: Iterable[str]) -> np.ndarray:
    """Objects for (row, field) numbers: categories as text, and None for what is missing.

    >>> spell_values(np.float32([[-1.3, 2], [np.nan, np.nan]]), ["index", "category"]).tolist()
    [[-1.3, 'D2'], [None, None]]
    """
    known = np.isfinite(values)
    spelled = significant(values).astype(object)
    for column, kind in enumerate(kinds):
        if kind == "category":
            spelled[:, column] = [CATEGORY_LABELS.get(code) for code in spelled[:, column]]
    spelled[~known] = None
    return spelled


def flags_text(flags: Mapping[str, list[str]]) -> str:
    """A row's flags in one cell.

    >>> flags_text({"spi_1": ["arid"], "jdi": ["gap", "suspect_input"]})
    'spi_1:arid jdi:gap+suspect_input'
    """
    return " ".join(f"{name}:{'+'.join(names)}" for name, names in flags.items())


def flatten(record: BaseModel) -> dict[str, Any]:
    """A record's `values` beside its other fields, for tables."""
    row = record.model_dump(mode="json", exclude={"facts"})
    numbers = row.pop("values", {})
    return row | {f"value_{name}" if name in row else name: item for name, item in numbers.items()}


def columns_of(model: type[BaseModel], rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """The columns of flattened records, also where there are none."""
    own = [name for name in model.model_fields if name not in ("values", "facts")]
    return list(dict.fromkeys([*own, *(name for row in rows for name in row)]))


def records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """Rows as JSON holds them: dates as text, and null for NaN."""
    dates = {name: table[name].dt.strftime("%Y-%m-%d") for name in table.select_dtypes("datetime")}
    return table.assign(**dates).astype(object).where(table.notna(), None).to_dict("records")
