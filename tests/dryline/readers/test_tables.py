"""One small table, saved as people save it, always gives the same numbers."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dryline.errors import DrylineWarning, InputError
from dryline.readers import ReadOptions, read
from tests.support.files import rain_rows, read_text, save, series

pytestmark = pytest.mark.filterwarnings("error::dryline.errors.DrylineWarning")

MONTHS = pd.date_range("1999-01", "2001-12", freq="MS")
RAIN = pd.Series(np.round(np.arange(36) * 33.3 % 170, 1), MONTHS)
RAIN.iloc[[4, 7]] = 1234.5, np.nan


def table(header="date,precipitation_mm", row="{d:%Y-%m-%d},{v}", number=str, blank=""):
    rows = [
        row.format(d=d, v=blank if v != v else number(v), i=i)
        for i, (d, v) in enumerate(RAIN.items())
    ]
    return "\n".join([header, *rows]) + "\n"


def comma(value):
    return str(value).replace(".", ",")


def by_year(header, delimiter=","):
    rows = [[year, *RAIN[str(year)].fillna(-99.9), 2000] for year in (1999, 2000, 2001)]
    return "\n".join([header, *(delimiter.join(map(str, row)) for row in rows)])


PLAIN = table()
FORMS = {
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "empty rows": PLAIN.replace("\n", "\n,\n\n"),
    "semicolons and decimal commas": table("Datum;Niederschlag [mm]", "{d:%d.%m.%Y};{v}", comma),
    "thousands": table(
        "date;rain_mm", "{d:%Y-%m};{v}", lambda v: f"{v:_}".replace(".", ",").replace("_", ".")
    ),
    "quoted thousands": table(row='{d:%Y-%m-%d},"{v}"', number="{:,}".format),
    "quoted decimal commas": table(row='{d:%Y-%m-%d},"{v}"', number=comma),
    "excel's hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": table("year month rain (mm)", "{d:%Y} {d.month:>5} {v:>9}"),
    "titles": 'Rain; at "Mill\nExported,2024-05-01\nPeriod,1999,2001\n\n' + PLAIN,
    "a date as title": "Date,2024-05-01\n" + PLAIN,
    "unit in the title": table("Monthly rainfall (mm)\nMonth,Value", "{d:%b %Y},{v}"),
    "a row of units": table("date,rain\nyyyy-mm-dd,mm"),
    "header as a remark": "# gauge 7\n# " + PLAIN,
    "totals": PLAIN.replace("2000-01-01", "Total 1999,1800.5\n2000-01-01")
    + "Mean,70\nSource: us\n36 rows\n",
    "header again": PLAIN.replace("2000-01-01", "date,precipitation_mm\n2000-01-01"),
    "capitals and padding": table(" DATE , PRECIP_MM ", " {d:%Y/%m/%d} , {v} "),
    "row numbers": table(",date,rain_mm", "{i},{d:%Y-%m-%d},{v}"),
    "an id for each row": table("id,date,rain_mm", "{i},{d:%Y-%m-%d},{v}"),
    "trailing delimiters": PLAIN.replace("\n", ",,\n"),
    "remarks": table("date,rain_mm,notes", '{d:%Y-%m-%d},{v},"read late,\nsee log"'),
    "inch marks": table("date,rain_mm,notes", '{d:%Y-%m-%d},{v},"'),
    "inches": table("date,Rain (in)", number=lambda v: repr(v / 25.4)),
    "tenths": table("date,RR (0.1 mm)", number=lambda v: round(v * 10), blank="-9999"),
    "units in the cells": table("date,rain", number="{} mm".format),
    "estimates": table(number="{}*".format, blank="---"),
    "exponents": table(number="{:.4E}".format, blank="NaN"),
    "year and month": table("Jahr;Monat;Regen mm", "{d:%Y};{d:%m};{v}"),
    "month names": table("year,month,rain_mm", "{d:%Y},{d:%B},{v}", blank="#N/A"),
    "a row for each year": by_year(
        "Rainfall in mm\nYear,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual"
    ),
    "in Portuguese": by_year(
        "Chuva (mm)\nAno;jan;fev;mar;abr;mai;jun;jul;ago;set;out;nov;dez;Total", ";"
    ),
    "numbered months": by_year("Precipitation [mm]\nyear 1 2 3 4 5 6 7 8 9 10 11 12 sum", " "),
    "a column that names the variable": table("date,parameter,value,unit", "{d:%Y-%m},rain,{v},mm"),
    "backwards": "\n".join(PLAIN.split()[:1] + PLAIN.split()[:0:-1]),
    "names above units": table(",Rain\nDate,mm"),
    "end before start": table("end date,start date,rain_mm", "2002-01-01,{d:%Y-%m-%d},{v}"),
    "liquid rain beside the total": table(
        "date,Total Rain (mm),Total Precip (mm),Snow", "{d:%Y-%m},0,{v},0"
    ),
    "values marked as suspect": table(
        "date,rain_mm,quality", number="{},Good".format, blank="5,Suspect"
    ),
    "a column for each year": "Rain (mm)\n"
    + RAIN.groupby([MONTHS.month, MONTHS.year])
    .first()
    .unstack()
    .set_axis(MONTHS[:12].month_name())
    .to_csv(),
    "rows twice": PLAIN + PLAIN.split("\n", 1)[1],
    **{
        spelling: table(row=f'"{{d:{spelling}}}",{{v}}')
        for spelling in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%Y%m%d",
            "%Y%m",
            "%m/%Y",
            "%YM%m",
            "%d %B %Y",
            "%a, %b %d, %Y",
            "%d-%b-%Y",
            "%Y-%m-15",
            "%Y-%m-%dT00:00:00+10:00",
            "%m/%d/%Y 12:00:00 AM",
            "%Y年%m月",
        )
    },
}


def assert_is_the_rain(data):
    assert data.step == "monthly" and list(data.site.values) == ["station"]
    pd.testing.assert_series_equal(
        series(data), RAIN, check_names=False, check_freq=False, check_index_type=False
    )


@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form):
    assert_is_the_rain(read_text(tmp_path, FORMS[form]))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le", "cp1252", "cp850", "mac-roman"],
)
def test_encodings(tmp_path, encoding):
    text = table("Relevé\ndate,pluie (mm),temp (°F)", "{d:%Y-%m-%d},{v},50")
    data = read(save(tmp_path, text, encoding=encoding))
    assert_is_the_rain(data)
    np.testing.assert_allclose(data.temperature, 10)


def test_a_name_in_a_guessed_code_page_is_pointed_out(tmp_path):
    path = save(tmp_path, "station,month,rain_mm\nŁódź,2020-01,3\n", encoding="cp1250")
    with pytest.warns(DrylineWarning, match="--encoding"):
        read(path)
    assert read(path, options=ReadOptions(encoding="cp1250")).site.item() == "Łódź"


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_another_script_without_a_byte_order_mark(tmp_path, encoding):
    text = "Осадки\nstation,month,rain_mm\nВолга,2020-01,3\nВолга,2020-02,4\n"
    assert read(save(tmp_path, text, encoding=encoding)).site.item() == "Волга"


def test_rows_in_two_encodings_are_of_one_station(tmp_path):
    first = "station,month,rain_mm\nSão Luís,2020-01,3\n".encode()
    (tmp_path / "a.csv").write_bytes(first + "São Luís,2020-02,4\n".encode("cp1252"))
    with pytest.warns(DrylineWarning, match="Windows-1252"):
        assert read(tmp_path / "a.csv").site.item() == "São Luís"


def test_utf_16_that_is_cut_short(tmp_path):
    (tmp_path / "a.csv").write_bytes(PLAIN.encode("utf-16")[:-1])
    with pytest.raises(InputError, match=r"a.csv, line \d+: the text is not UTF-16"):
        read(tmp_path / "a.csv")


def test_a_workbooks_dates_before_1900(tmp_path):
    months = pd.date_range("1899-10", periods=6, freq="MS")
    rows = [["month", "rain_mm"], *([month.to_pydatetime(), month.month] for month in months)]
    data = read(workbook(tmp_path / "old.xlsx", rain=rows))
    assert list(data.time.to_index()) == list(months)
    assert list(series(data)) == list(months.month)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [[None, d.to_pydatetime(), None if v != v else v] for d, v in RAIN.items()]
    rows = [["Gauge 7"], [], [None, "Date", "Rain\n(mm)"], *rows]
    notes = [["Exported on 2020-10-09"]]
    assert_is_the_rain(read(workbook(tmp_path / "book.dat", notes=notes, rain=rows)))
    two = workbook(tmp_path / "two.xlsx", a=rows[:9], b=rows)
    with pytest.raises(InputError, match=r"sheets a, b. For 'a', give --sheet a"):
        read(two)
    assert_is_the_rain(read(two, options=ReadOptions(sheet="B")))


def test_archives(tmp_path):
    (tmp_path / "a").write_bytes(gzip.compress(PLAIN.encode()))
    assert_is_the_rain(read(tmp_path / "a"))
    with zipfile.ZipFile(tmp_path / "b", "w") as archive:
        archive.write(tmp_path / "a", "data/rain.csv.gz")
        archive.writestr("README.txt", "Rain since 1999")
        archive.writestr("__MACOSX/._rain.csv", b"\0\5")
    assert_is_the_rain(read(tmp_path / "b"))


def test_excels_day_numbers_and_two_digit_years(tmp_path):
    data = read_text(tmp_path, "date,rain_mm\n43831,1\n43832,2\n")
    assert data.time[0] == np.datetime64("2020-01-01")
    with pytest.warns(DrylineWarning, match="read as 1999 to 2001"):
        assert_is_the_rain(read_text(tmp_path, table(row="{d:%b-%y},{v}")))
    days = pd.date_range("2001-01-01", "2003-12-31")
    with pytest.warns(DrylineWarning, match="2001 to 2003"):
        data = read_text(
            tmp_path, "date,rain_mm\n" + "".join(f"{d:%d/%m/%y},{d.day}\n" for d in days)
        )
    assert list(series(data)) == list(days.day)


def test_a_row_for_each_month_with_its_days(tmp_path):
    header = "Rain (mm)\nyear,month," + ",".join(map(str, range(1, 32)))
    text = f"{header}\n2023,1,{'1,' * 30}2\n2023,2,{'3,' * 28}0,-99,\n"
    assert list(series(read_text(tmp_path, text, step="monthly"))) == [32, 84]


def test_a_year_that_is_written_once(tmp_path):
    data = read_text(tmp_path, "year,month,rain_mm\n2020,Nov,1\n,Dec,2\n,Total,3\n2021,Jan,4\n")
    assert list(series(data)) == [1, 2, 4]


@pytest.mark.parametrize(
    "text",
    [
        "station,lat,lon,month,rain_mm\nmax,1,2,2020-01,1\nb,3,-4,2020-01,2\n"
        "b,3,356,2020-02,4\nmax,1,2,2020-02,3",
        "month,rain_a_mm,rain_b_mm\n2020-01,1,2\n2020-02,3,4",
        "month,rain_c,rain_b\n2020-01,1,2\n2020-02,3,4",
        "Rain in mm\nmonth,10384,b\n2020-01,1,2\n2020-02,3,4",
        "Rain in mm\nstation,lat,lon,2020-01,2020-02\na,1,2,1,3\nb,3,-4,2,4",
        "month,A,,B,\n,rain_mm,temp_c,rain_mm,temp_c\n2020-01,1,9,2,9\n2020-02,3,9,4,9",
        "Rainfall (mm)\nmonth,Sun Valley,b\nlat,1,3\nlon,2,-4\n2020-01,1,2\n2020-02,3,4",
    ],
)
def test_many_stations(tmp_path, text):
    data = read_text(tmp_path, text, any_unit=["precipitation"])
    assert data.sizes["site"] == 2 and list(data.precipitation.sel(site="b")) == [2, 4]
    assert list(data.precipitation.drop_sel(site="b").values.ravel()) == [1, 3]
    if "lat" in text:
        assert (data.latitude.sel(site="b"), data.longitude.sel(site="b")) == (3, -4)


def test_stations_by_position_or_in_another_spelling(tmp_path):
    data = read_text(tmp_path, "lat,lon,month,rain_mm\n1,2,2020-01,5\n1°30'S,2,2020-01,6\n")
    assert list(data.site.values) == ["1.000N-2.000E", "1.500S-2.000E"]
    text = "site,month,rain_mm\nSão Luís,2020-01,1\nSão Luís,2020-02,2\n"
    text += "SA\u0303O\u00a0LUÍS,2020-03,3\n"
    assert read_text(tmp_path, text).site.item() == "São Luís"


def test_columns_that_say_nothing(tmp_path):
    text = "month,Oxford,Durham\n2020-01,1,2\n"
    with pytest.raises(InputError, match="--column precipitation=NAME"):
        read_text(tmp_path, text)
    data = read_text(tmp_path, text, columns={"precipitation": "*"}, units={"precipitation": "cm"})
    assert data.precipitation.sel(site="Durham") == 20
    with pytest.warns(DrylineWarning, match="Oxford, Durham are each read as precipitation"):
        read_text(tmp_path, text, any_unit=["precipitation"])


def test_rain_without_a_unit_is_only_for_callers_that_need_none(tmp_path):
    data = read_text(tmp_path, table("date,PRCP"), any_unit=["precipitation"])
    assert data.precipitation.units == "unknown"
    assert_is_the_rain(data)


@pytest.mark.parametrize("convert", [lambda c: c, lambda c: c * 1.8 + 32, lambda c: c + 273.15])
def test_a_year_of_temperatures_shows_their_unit(tmp_path, convert):
    celsius = 5 + 12 * np.sin(np.arange(36) / 2)
    text = pd.DataFrame({"date": MONTHS, "tavg": convert(celsius)}).to_csv(index=False)
    np.testing.assert_allclose(series(read_text(tmp_path, text), "temperature"), celsius)


def test_a_few_temperatures_do_not(tmp_path):
    with pytest.warns(DrylineWarning, match=r"'temp' has no unit.*left out"):
        assert "temperature" not in read_text(tmp_path, "month,rain_mm,temp\n2020-01,5,30\n")


def test_traces_noise_and_codes(tmp_path):
    cells = ["T", "<0.1", "-0.000001", "-9999", "-99.9", "-9.99", "n/a", "-1", "broken", "12"]
    text = "date,rain_mm\n" + "".join(f"2020-01-{day:02},{c}\n" for day, c in enumerate(cells, 1))
    data = read_text(tmp_path, text, missing=[-1, "Broken"])
    np.testing.assert_array_equal(series(data), [0, 0, 0, *[np.nan] * 6, 12])


@pytest.mark.parametrize("value", ["-1", "-0.1", "999.9", "9999", "1e20", "12000"])
def test_impossible_rain_never_passes_in_silence(tmp_path, value):
    path = save(tmp_path, f"date,rain_mm\n2020-01-01,3\n2020-01-02,{value}\n2020-01-03,0\n")
    with pytest.warns(DrylineWarning, match="--missing"):
        np.testing.assert_array_equal(series(read(path)), [3, np.nan, 0])
    assert series(read(path, keep_impossible=True)).iloc[1] == float(value)


def test_a_running_total_is_pointed_out(tmp_path):
    rows = rain_rows("2020", "2021").set_index("date").cumsum().round(1)
    with pytest.warns(DrylineWarning, match="running total"):
        read_text(tmp_path, rows.to_csv())


def test_nines_among_their_like_are_values(tmp_path):
    text = "month,rain_mm,tmin_c,slp_hpa\n2020-06,999.9,-9.9,999\n2020-07,1100,-12,1002\n"
    assert read_text(tmp_path, text).to_array().notnull().all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("date,rain_mm\n", "no rows with a date and a value"),
        ("<html><body>502</body></html>", "is HTML"),
        ("date,rain\n2020-01,1", r"'rain' has no unit.*--unit precipitation=UNIT"),
        ("date,rain (mm/yr)\n2020-01,1", "'mm/yr', which is no unit"),
        ("date,rain_mm_x10\n2020-01,1", "no unit of"),
        (
            "date,rain_mm\n01/02/2020,1\n02/02/2020,2",
            "line 2.*--date-order dmy or --date-order mdy",
        ),
        ("date,rain_mm\n13/01/2020,1\n01/14/2020,2", "line 3: '01/14/2020' is not a date"),
        ("date,rain_mm\n2021-02-28,1\n2021-02-29,2", "line 3: '2021-02-29' is not a date"),
        ("date,rain_mm\n2021-02-27,1\n,2\n2021-03-01,2", "line 3: '' is not a date"),
        ("date,rain_mm\n2021-02-27,1\n0221-02-28,2", "line 3"),
        ("date,rain_mm\n2021-01,1\n2021-02-05,2", "line 2.*has no day"),
        ("date,rain_mm\n" + "Sommer 1899,1\n" * 20 + PLAIN[22:], "line 2: 'Sommer 1899'"),
        ("date,rain_mm\n1990.1,1\n1990.11,2", "line 2"),
        ("year,month,rain_mm\n2020,12,1\n2020,13,2", "line 3: '13' under 'month'"),
        ("date,rain_mm\n2020-01,1\n2020-01,2", "lines 2 and 3: 'rain_mm' is both 1 and 2"),
        ("date,rain_mm\n2020-01,1\n2020-02,about 5", "line 3: 'about 5'.*--missing"),
        ("date;rain_mm\n2020-01;1.234\n2020-02;987", "line 2: '1.234'.*--decimal"),
        ('date,rain_mm\n2020-01,"1,234"\n2020-02,987', "line 2: '1,234'.*--decimal"),
        ("date,rain_mm\n2020-01,1\n2020-02,12,5\n", "line 3: there are more cells"),
        ("date,rain_mm,temp_c\n2020-01,10,3\n2020-02,1", "line 3: the file breaks off"),
        ("date,rain_mm,prcp_mm\n2020-01,1,2", "could each be precipitation"),
        ("date,rain_mm,rain_mm\n2020-01,1,2", "could each be precipitation"),
        ("date,rain_mm\n2020-01,1 in\n", "in another unit"),
        ("date,rain_mm\n2018-01-01,700\n2019-01-01,650\n2020-01-01,800", "about every 365 days"),
        (
            "date,rain_mm\n" + "".join(f"2020-01-{d:02},5\n" for d in range(1, 30, 7)),
            "totals of weeks",
        ),
        (table("date,rain_m"), "impossible for precipitation in m.*--unit"),
        (
            by_year("Rain (mm)\nYear,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Sum"),
            "run from Oct",
        ),
        (
            "date,rain_mm,temp_c\n2020-01,1,2\ndate,temp_c,rain_mm\n2020-02,2,1\n",
            "line 3: a second table",
        ),
        ("date,rain_mm\n2019-12-31T23:00:00Z,1\n2020-01-31T23:00:00Z,2\n", "--time-zone"),
    ],
)
def test_refusals_name_the_file_the_place_and_the_cure(tmp_path, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}") as refusal:
        read_text(tmp_path, text)
    assert "\n" not in str(refusal.value)


def test_the_settings_that_refusals_name_resolve_them(tmp_path):
    text = "Tag;R\n01/02/2020;1.234\n01/03/2020;987\n"
    settings = {"columns": {"precipitation": "r"}, "units": {"precipitation": "0.1 mm"}}
    data = read_text(tmp_path, text, date_order="mdy", decimal=",", **settings)
    assert series(data).to_dict() == pytest.approx(
        {pd.Timestamp("2020-01-02"): 123.4, pd.Timestamp("2020-01-03"): 98.7}
    )
    text = "date,rain_mm\n2019-12-31T23:00:00Z,1\n2020-01-31T23:00:00Z,2\n"
    assert read_text(tmp_path, text, time_zone="Europe/Paris").time[0] == np.datetime64("2020-01")
    with pytest.raises(
        InputError, match=r"no 'Regen' to read as precipitation. It has: date, rain"
    ):
        read_text(tmp_path, text, columns={"precipitation": "Regen"})


def test_dates_that_a_spreadsheet_has_half_swapped_are_refused(tmp_path):
    days = pd.date_range("2020-01-01", "2020-12-31")
    cells = [f"{d:%Y-%d-%m}" if d.day <= 12 else f"{d:%d/%m/%Y}" for d in days]
    with pytest.raises(InputError, match="swapped"):
        read_text(tmp_path, "date,rain_mm\n" + "".join(f"{cell},1\n" for cell in cells))


@pytest.mark.parametrize("every", [24, 6])
def test_a_column_may_keep_a_coarser_step_than_its_table(tmp_path, every):
    hours = pd.date_range("2020-01-01", periods=24 * 40, freq="h")
    rain = np.where(hours.hour % every == 0, every / 2, np.nan)
    frame = pd.DataFrame({"time": hours, "sea_level_m": hours.hour / 10, "rain_mm": rain})
    data = read_text(tmp_path, frame.to_csv(index=False))
    np.testing.assert_allclose([series(data), series(data, "sea_level")], [[12] * 40, [2.3] * 40])


def test_a_table_without_leap_days_is_a_model_s_unless_it_has_other_gaps(tmp_path):
    rows = rain_rows("1999-01-01", "2009-12-31")
    rows = rows[rows["date"].dt.strftime("%m-%d") != "02-29"]
    with pytest.warns(DrylineWarning, match="365-day calendar"):
        data = read_text(tmp_path, rows.to_csv(index=False), step="monthly")
    totals = rows.set_index("date")["precipitation_mm"].resample("MS").sum()
    np.testing.assert_allclose(series(data), totals)
    gappy = read_text(tmp_path, rows.drop(100).to_csv(index=False), step="monthly")
    assert series(gappy).isna().sum() == 4


def test_soil_moisture_may_name_its_depth(tmp_path):
    text = "date,rain_mm,soil_moisture_0_100cm\n2020-01,1,0.3\n2020-02,2,0.2\n"
    np.testing.assert_allclose(series(read_text(tmp_path, text), "soil_moisture"), [0.3, 0.2])
