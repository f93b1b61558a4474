"""Tables that could give wrong numbers without a word, and advice that could."""

import re

import numpy as np
import pandas as pd
import pytest

from dryline.errors import DrylineWarning, InputError
from dryline.readers import ReadOptions, read
from dryline.readers.names import recognise
from dryline.readers.summary import summarise
from dryline.readers.tables.layout.ending import CutShortError
from tests.support.files import rain_rows, read_text, save, series


def monthly(form):
    rows = rain_rows("1991", "2020-12", "MS").to_numpy()
    return "date,rain_mm\n" + "".join(f"{day:%Y-%m-%d},{20 + rain:{form}}\n" for day, rain in rows)


@pytest.mark.parametrize(
    ("form", "cut"),
    [(".1f", "1"), (".1f", "11"), (".1f", "112."), (".2f", "112.4"), ("g", "1"), (".0f", "11")],
)
def test_a_file_cut_inside_its_last_number_is_refused(tmp_path, form, cut):
    with pytest.raises(CutShortError, match=f"line 362: the file breaks off at '{cut}'"):
        read_text(tmp_path, f"{monthly(form)}2021-01-01,{cut}")
    assert series(read_text(tmp_path, f"{monthly(form)}2021-01-01,{cut}\n")).iloc[-1] == float(cut)


@pytest.mark.parametrize(
    ("form", "last"), [(".1f", "1.2"), (".1f", "0.0"), ("g", "87"), (".0f", "45")]
)
def test_a_sound_file_needs_no_last_line_end(tmp_path, form, last):
    assert series(read_text(tmp_path, f"{monthly(form)}2021-01-01,{last}")).iloc[-1] == float(last)


def test_a_dry_last_day_needs_no_line_end(tmp_path):
    rows = "".join(f"2020-01-{day:02},{day % 3 * 1.25:g}\n" for day in range(1, 31))
    assert series(read_text(tmp_path, f"date,rain_mm\n{rows}".strip())).iloc[-1] == 0


@pytest.mark.parametrize(
    "text",
    [
        "date\t\train_mm\ttmax_c\n2020-01-01\t1\t20\n2020-01-02\t2\t21\n",
        "date\train_mm\ttmax_c\n2020-01-01\t\t1\t20\n2020-01-02\t\t2\t21\n",
        "date,,rain_mm,tmax_c\n2020-01-01,1,20,\n2020-01-02,2,21,\n",
        ",date,rain_mm,tmax_c,notes\n0,2020-01-01,1,20,\n1,2020-01-02,2,21,\n",
    ],
)
def test_names_are_put_over_their_own_columns(tmp_path, text):
    data = read_text(tmp_path, text)
    assert (list(series(data)), list(series(data, "temperature_max"))) == ([1, 2], [20, 21])


def test_names_that_may_be_out_of_line_are_not_passed_over(tmp_path):
    with pytest.raises(InputError, match="column 3 has numbers but no name"):
        read_text(tmp_path, "date,pet_mm,,rain_mm,tmax_c\n2020-01-01,3,1,20\n2020-01-02,3,2,21\n")
    with pytest.warns(DrylineWarning, match="3 names stand over 2 cells"):
        read_text(tmp_path, "date,rain_mm,tmax_c\n2020-01-01,20\n2020-01-02,21\n")


def with_spans(column, cells):
    table = pd.DataFrame({"rain_mm": "1", column: ""}, pd.date_range("2021-01", "2021-03-31"))
    for day, pair in cells.items():
        table.loc[f"2021-{day}"] = pair
    return table.to_csv(index_label="date")


@pytest.mark.parametrize(
    "text",
    [
        with_spans(
            "Period over which rainfall was measured (days)",
            {"01-09": ["", ""], "01-10": ["20", "2"], "02-28": ["", ""], "03-01": ["50", "2"]},
        ),
        with_spans(
            "rain_flag",
            {"01-09": ["0", "C"], "01-10": ["20", "A"], "02-28": ["0", "L"], "03-01": ["50", "F"]},
        ),
    ],
    ids=["periods", "flags"],
)
def test_a_total_of_several_days_counts_for_its_month_and_for_no_day(tmp_path, text):
    np.testing.assert_allclose(
        series(read_text(tmp_path, text, step="monthly")), [49, np.nan, np.nan]
    )
    days = series(read_text(tmp_path, text))
    assert days.max() == 1 and days.isna().sum() == 4


@pytest.mark.parametrize("letter", ["A", "C"])
def test_a_letter_beside_every_value_means_approved_or_checked(tmp_path, letter):
    rows = "".join(f"2021-01-{day:02},{day % 2},{letter}\n" for day in range(1, 32))
    assert series(read_text(tmp_path, f"date,rain_mm,flag\n{rows}")).count() == 31


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("soil_moisture_3_to_9cm (m³/m³)", "soil_moisture"),
        ("soil_moisture_28_to_100cm_mean (m³/m³)", "soil_moisture_3"),
        ("Soil moisture 2 cm", "soil_moisture"),
        ("soil_moisture_2", "soil_moisture_2"),
        ("Temp 10cm (°C)", None),
        ("Sea surface temperature (°C)", None),
        ("snowfall_sum (cm)", None),
        ("Snowfall (in)", None),
        ("snowfall_mm", "snowfall"),
    ],
)
def test_depths_and_fresh_snow_pass_for_nothing_else(name, expected):
    assert getattr(recognise(name), "variable", None) == expected


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("steps", [(60, 10), (10, 60), (1440, 60), (180, 60)])
@pytest.mark.parametrize("change", ["2020-01-20", "2020-01-08 12:00"])
def test_a_change_of_step_loses_no_day(tmp_path, stamp, steps, change):
    change = change[:10] if steps[0] == 1440 else change
    spans = ("2020-01-01", change), (change, "2020-01-31")
    tables = [
        pd.DataFrame(
            {"rain_mm": step / 60},
            pd.date_range(
                *span, freq=f"{step}min", inclusive="left" if stamp == "start" else "right"
            ),
        )
        for step, span in zip(steps, spans, strict=True)
    ]
    text = pd.concat(tables).to_csv(index_label="time")
    np.testing.assert_allclose(series(read_text(tmp_path, text, stamp=stamp)), [24] * 30)


@pytest.mark.parametrize("first", ["2019-09", "1990-01"])
def test_months_before_days_are_not_taken_for_days(tmp_path, first):
    months = pd.DataFrame({"rain_mm": 90}, pd.date_range(first, "2019-12", freq="MS"))
    days = pd.DataFrame({"rain_mm": 1}, pd.date_range("2020-01", "2020-02-29"))
    text = pd.concat([months, days]).to_csv(index_label="date")
    assert list(series(read_text(tmp_path, text))[-3:]) == [90, 31, 29]
    assert series(read_text(tmp_path, text, step="daily")).max() == 1


def test_a_rate_stays_a_rate_whatever_amount_is_given(tmp_path):
    hours = pd.date_range("2020-01-01", periods=16, freq="3h")
    text = pd.DataFrame({"rain_per_hour": 0.5}, hours).to_csv(index_label="time")
    with pytest.raises(InputError, match="--unit precipitation=mm/h"):
        read_text(tmp_path, text, any_unit=["precipitation"])
    for unit in ("mm", "mm/h"):
        assert list(series(read_text(tmp_path, text, units={"precipitation": unit}))) == [12, 12]


@pytest.mark.parametrize(
    ("size", "advice"),
    [(1, "If so, give --unit precipitation=mm "), (30.4, r"mm/day \(700 mm a year\).*=UNIT")],
)
def test_units_are_tried_before_they_are_advised(tmp_path, size, advice):
    rows = rain_rows("1991", "2020-12", "MS")
    rows["rain"] = (rows.pop("precipitation_mm") / size).round(2)
    with pytest.raises(InputError, match=advice):
        read_text(tmp_path, rows.to_csv(index=False))


def test_means_per_day_given_as_millimetres_are_doubted(tmp_path):
    rows = "".join(f"2020-{month:02},{month}.5\n" for month in range(1, 13))
    options = ReadOptions(units={"precipitation": "mm"})
    found = summarise(save(tmp_path, f"date,rain\n{rows}"), step=None, options=options)
    assert "make the unit mm/day" in found.doubts[0]


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"2020,1,{day},{hour},{hour % 3}\n" for day in (1, 2) for hour in range(24)),
        "date,Slot,rain_mm\n"
        + "".join(f"2020-01-0{d},{h}:00,{h % 3}\n" for d in (1, 2) for h in range(24)),
        "date,Farm,rain_mm\n"
        + "".join(f"2020-01-0{d},{n * 'a'},{n}\n" for d in (1, 2) for n in (1, 2)),
    ],
    ids=["no header", "hours", "stations"],
)
def test_the_columns_that_a_refusal_names_do_cure_it(tmp_path, text):
    with pytest.raises(InputError) as refusal:
        read_text(tmp_path, text)
    first_cure = str(refusal.value).split(". If ")[1]
    columns = dict(re.findall(r'--column "([a-z]+)=([^"]+)"', first_cure))
    assert columns
    assert (
        series(read_text(tmp_path, text, columns=columns, units={"precipitation": "mm"})).count()
        == 2
    )


def test_a_flag_that_was_given_is_not_advised(tmp_path):
    text = "date,Farm,rain_mm\n2020-01-01,a,1\n2020-01-01,a,2\n2020-01-02,a,2\n"
    with pytest.raises(InputError) as refusal:
        read_text(tmp_path, text, columns={"station": "Farm"})
    assert "--column" not in str(refusal.value)


@pytest.mark.parametrize("half_past", ["0.30", "0,30", "0.5"])
def test_hours_with_a_point(tmp_path, half_past):
    rows = "".join(f"13.01.2020;{h}{end};1\n" for h in range(24) for end in (".00", half_past[1:]))
    assert series(read_text(tmp_path, f"date;time;rain_mm\n{rows}")).item() == 48


def test_a_station_code_that_spells_a_variable(tmp_path):
    rows = "".join(f"2020-{month:02},30,40,50,60\n" for month in range(1, 13))
    data = read_text(tmp_path, f"date,OAX,QRO,SLP,ZAC\n{rows}", units={"precipitation": "mm"})
    assert list(data) == ["precipitation"] and "SLP" in data.site


def test_a_year_past_the_limit(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*1600 to 2400"):
        read_text(tmp_path, "date,rain_mm\n2400-12-01,1\n2401-01-01,2\n")


@pytest.mark.parametrize("junk", ["x" * 100_000, "rain (" * 17_000, "a_" * 50_000], ids=len)
def test_a_very_long_name_is_no_variable(tmp_path, junk):
    path = save(tmp_path, f"date,rain_mm,{junk}\n2020-01,1,2\n2020-02,3,4\n")
    assert list(series(read(path))) == [1, 3]
