"""Random tables in random layouts: read rightly or refused, and always read once stated."""

import random
import warnings

import numpy as np
import pandas as pd
import pytest

from dryline.errors import InputError
from dryline.readers import ReadOptions, read
from dryline.readers.summary import summarise
from tests.support.files import save

# Variable, unit, factor to the library's unit, and names that say so or do not.
KINDS = [
    ("precipitation", "mm", 1, ["Rain", "Niederschlag", "precip", "Xq7", "Value"]),
    ("discharge", "l/s", 0.001, ["Flow", "Abfluss", "caudal", "Xq7", "Value"]),
    ("storage", "hm3", 1, ["Storage", "Volume", "Xq7", "Value"]),
]
PATTERNS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y", "%Y%m%d/%H%M", "%Y_%j"]
PREAMBLE = [
    ["Riverside board"],
    ["Exported", "2024-02-01"],
    ["Date of issue:", "01.06.2011", "version", "3"],
    ["# checked by hand, twice"],
    [],
    ["Altitude", "1790"],
    ["Sensor", "Start date", "Height"],
    ["A", "02-03-1990", "910"],
]
STRAYS = {
    "Quality code": lambda rng: rng.choice(["10", "40", "90"]),
    "Altitude": lambda rng: "2100",
    "Observer": lambda rng: rng.choice(["Ana", "Bo", "12"]),
    "Hora": lambda rng: rng.choice(["14:20", "06:10", "Varias"]),
    "Nr. of gauge": lambda rng: "99015020",
    "Remarks": lambda rng: rng.choice(["ice", "ok", "see_2020"]),
}
ENDINGS = [["End of file"], ["Total", "123"], ["Printed", "2024-02-01", "7"], []]


def random_table(seed):
    """Its text, the settings that state it, and the variable and series that it holds."""
    rng = random.Random(seed)
    variable, unit, factor, names = rng.choice(KINDS)
    days = pd.date_range(f"{rng.randint(1950, 2020)}-03-01", periods=rng.randint(40, 90))
    values = np.random.default_rng(seed).gamma(0.7, 8, len(days)).round(1)
    delimiter, pattern = rng.choice(",;\t| "), rng.choice(PATTERNS)
    mark = rng.choice(".,") if delimiter in ";\t" else "."
    name = rng.choice(names)
    unit_row = rng.random() < 0.25 and delimiter != " "
    value_name = name if unit_row else f"{name} ({unit})"
    strays = rng.sample([s for s in STRAYS if delimiter != " " or " " not in s], rng.randint(0, 3))
    strays = [s for s in strays if delimiter != " " or s != "Hora"]
    filtered = rng.random() < 0.2
    order = ["Date", value_name, *strays, *["Series"] * filtered]
    rng.shuffle(order)

    lines = [rng.choice(PREAMBLE) for _ in range(rng.randint(0, 5))]
    header = "0"
    if rng.random() < 0.85:
        lines.append(order)
        header = str(len(lines))
        if unit_row:
            lines.append([unit if column == value_name else "" for column in order])
            header += f"-{len(lines)}"
    first = len(lines) + 1
    for day, value in zip(days, values, strict=True):
        for series in ("a", "b")[: 1 + filtered]:
            number = f"{value + 7 * (series == 'b'):.1f}".replace(".", mark)
            cells = {"Date": f"{day:{pattern}}", value_name: number, "Series": series}
            row = [cells.get(column) or STRAYS[column](rng) for column in order]
            noted = delimiter != " " and rng.random() < 0.02
            lines.append(row + ["", "days under 50", "12"] * noted)
    last = len(lines)
    lines += rng.sample(ENDINGS, rng.randint(0, 2))

    def place(column):
        return f"#{order.index(column) + 1}" if header == "0" or rng.random() < 0.5 else column

    stated = {
        "header": header,
        "rows": f"{first}-{last}",
        "columns": {"date": place("Date"), variable: place(value_name)},
        "units": {variable: unit},
        "date_format": pattern,
        "where": {place("Series"): "a"} if filtered else {},
    }
    if rng.random() < 0.5:
        stated["delimiter"] = delimiter
    text = "".join(delimiter.join(line) + "\n" for line in lines)
    return text, stated, variable, pd.Series(values * factor, days)


def assert_holds(data, variable, expected):
    assert list(data) == [variable] and data.sizes["site"] == 1
    assert list(data.indexes["time"]) == list(expected.index)
    np.testing.assert_allclose(data[variable][:, 0], expected)


def check(folder, seed):
    """Whether the table was read with no help."""
    text, stated, variable, expected = random_table(seed)
    path = save(folder, text)
    assert_holds(read(path, options=ReadOptions(**stated)), variable, expected)
    try:
        with warnings.catch_warnings(action="ignore"):
            guessed = read(path)
    except InputError:
        return False
    assert_holds(guessed, variable, expected)
    with warnings.catch_warnings(action="ignore"):
        (proposed,) = summarise(path, step=None, options=ReadOptions()).layouts.values()
        assert_holds(read(path, options=ReadOptions(**proposed)), variable, expected)
    return True


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 600), marks=pytest.mark.long)])
def test_a_table_is_read_rightly_or_refused_and_always_read_as_stated(tmp_path, seeds):
    unaided = [check(tmp_path, seed) for seed in seeds]
    assert 0.2 < np.mean(unaided) < 0.9
