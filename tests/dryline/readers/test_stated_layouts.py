"""Layouts as a user states them, the cures that refusals offer, and what is asked, not guessed."""

import re
import shlex
import tomllib

import numpy as np
import pandas as pd
import pytest

from dryline.errors import DrylineWarning, InputError
from dryline.readers import ReadOptions, read
from dryline.readers.refusals import RefusalError, as_flags, as_toml
from dryline.readers.tables.layout import header
from service.cli.inspecting import describe
from tests.support.files import rain_rows, read_text, save, series

WELL = ("groundwater", "groundwater_depth")
DAYS = pd.date_range("2021-01-01", periods=60)
MONTHS = pd.date_range("2011-01-15", periods=60, freq=pd.DateOffset(months=1))


def rows(form, values=None, days=DAYS):
    values = range(1, len(days) + 1) if values is None else values
    return "".join(form.format(d=d, v=v) + "\n" for d, v in zip(days, values, strict=True))


def cured(folder, text, choice=0, **options):
    """The data under one of the cures that the refusal offers."""
    with pytest.raises(RefusalError) as refusal:
        read_text(folder, text, **options)
    settings = refusal.value.cures[choice].settings
    assert as_flags(settings) in str(refusal.value)
    return read(save(folder, text), options=ReadOptions(**options).with_settings(settings))


def test_only_what_is_named_is_parsed(tmp_path):
    text = "Date,2020-01-01,7\nt,when,temp_c,x\n" + rows("oops,{d:%j|%Y},warm,{v}") + "1,2,3,4\n"
    data = read_text(
        tmp_path,
        text,
        header=2,
        rows="3-62",
        columns={"date": "when", "precipitation": "#4"},
        units={"precipitation": "mm"},
        date_format="%j|%Y",
    )
    assert list(data) == ["precipitation"] and list(series(data)) == list(range(1, 61))


def test_a_stray_column_does_not_refuse_a_named_one(tmp_path):
    text = "date,Regen (mm),temp_c\n" + rows("{d:%F},{v},broken")
    with pytest.warns(DrylineWarning, match=r"'broken'.*left out"):
        assert list(read_text(tmp_path, text, columns={"precipitation": "Regen"})) == [
            "precipitation"
        ]
    assert list(read_text(tmp_path, text, ignore=["temp_c"])) == ["precipitation"]


def test_fixed_widths(tmp_path):
    columns = {"year": 1, "month": 2, "day": 3, "discharge": 4}
    options = {"widths": [4, 2, 2, 3], "columns": columns, "units": {"discharge": "m3/s"}}
    data = read_text(tmp_path, rows("{d:%Y%m%d}{v:03}9"), **options)
    assert list(series(data, "discharge")) == list(range(1, 61))


@pytest.mark.parametrize(("span", "cell"), [("#2-#13", "{},"), ("#2-#24/2", "{},ok,")])
def test_a_range_of_columns_is_a_years_months(tmp_path, span, cell):
    text = "".join(f"{y},{''.join(map(cell.format, range(1, 13)))}\n" for y in (2000, 2001))
    columns = {"year": "#1", "precipitation": span}
    data = read_text(tmp_path, text, rows="1-", columns=columns, units={"precipitation": "mm"})
    assert list(series(data)) == [*range(1, 13)] * 2


@pytest.mark.parametrize("offset", [0, 0.5])
def test_decimal_years_are_offered_and_read(tmp_path, offset):
    text = "t,rain_mm\n" + "".join(f"{1990 + (m + offset) / 12:.3f},{m}\n" for m in range(30))
    found = series(cured(tmp_path, text))
    assert list(found) == list(range(30)) and found.index[0] == pd.Timestamp("1990-01")


def test_a_date_of_another_form_than_the_stated_one_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*13/01/2020"):
        read_text(tmp_path, "date,rain_mm\n01/12/2020,1\n13/01/2020,2\n", date_format="%m/%d/%Y")


@pytest.mark.parametrize(
    ("text", "choice"),
    [
        ("date,kind,flow_m3s\n" + rows("{d:%F},a,{v}\n{d:%F},b,0"), 0),
        ("date,flow_m3s,Discharge (m3/s)\n" + rows("{d:%F},{v},0"), 0),
        ("date,flow_m3s,flow_m3s\n" + rows("{d:%F},0,{v}"), 1),
        ("Flow (m3/s)\ndate,Mean,Flow (m3/s)\n" + rows("{d:%F},{v},checked"), 0),
        ("No,date,flow_m3s\n" + rows("{v},{d:%F},{v}") + "Printed,2024-02-01,7\n", 0),
        ("date,Xq (m3/s),Yq (mm)\n" + rows("{d:%F},{v},0"), 0),
    ],
    ids=["filter", "rivals", "one name twice", "words", "footer", "unknown name"],
)
def test_the_cure_that_is_offered_works(tmp_path, text, choice):
    options = {"variables": ["discharge"]}
    if "Yq" in text:
        options = {}
    found = series(cured(tmp_path, text, choice, **options), "discharge")
    assert list(found) == list(range(1, 61))


def test_a_cure_that_fails_on_the_file_is_not_offered(tmp_path):
    text = "date,flow_m3s,Discharge (m3/s)\n" + rows("{d:%F},{v},see log")
    with pytest.raises(RefusalError) as refusal:
        read_text(tmp_path, text, variables=["discharge"])
    assert [cure.settings for cure in refusal.value.cures] == [
        {"columns": {"discharge": "flow_m3s"}}
    ]


def test_inspect_prints_a_layout_that_reads_the_same(tmp_path):
    text = "Our river\n\nDatum;Abfluss;Code\n;l/s;\n" + rows("{d:%d.%m.%Y};{v},5;7")
    path = save(tmp_path, text)
    shown = describe([path], ReadOptions(), monthly=False)
    assert re.search("Layout +names in lines 3-4; data from line 5", shown)
    flags, toml = shown.split("give\n")[-1].split(
        "\nor put under [sources.NAME.read] in dryline.toml"
    )
    assert "discharge=Abfluss (l/s)" in shlex.split(flags)
    assert read(path, options=ReadOptions(**tomllib.loads(toml))).identical(read(path))


def test_odd_names_survive_a_shell_and_toml():
    settings = {"where": {'a "b" $c': "`d`"}}
    assert shlex.split(as_flags(settings)) == ["--where", 'a "b" $c=`d`']
    assert tomllib.loads("\n".join(as_toml(settings))) == settings


@pytest.mark.parametrize(
    ("name", "sign", "variable"),
    [
        ("depth_to_water_m", -1, "groundwater"),
        ("Static level (m)", 1, "groundwater_depth"),
        ("level_m", 1, "groundwater_depth"),
        ("value (m)", 1, "groundwater_depth"),
    ],
)
def test_a_wells_direction_is_asked_for(tmp_path, name, sign, variable):
    text = f"date,{name}\n" + rows("{d:%F},{v}", sign * np.linspace(10, 12, 60), MONTHS)
    assert series(cured(tmp_path, text, variables=WELL), variable).iloc[-1] == sign * 12


def test_a_monitor_goes_on_reading_a_plain_level_as_a_height(tmp_path):
    path = save(tmp_path, "date,level_m\n" + rows("{d:%F},{v}", days=MONTHS))
    with pytest.warns(DrylineWarning, match="read as a height"):
        data = read(path, options=ReadOptions(variables=WELL), keep_impossible=True)
    assert list(data) == ["groundwater"]


def test_blanks_among_showers_are_asked_about(tmp_path):
    text = "date,rain_mm\n" + rows("{d:%F},{v}", ["", "", 3] * 19 + ["NA", 0, 3])
    dry, missing = (series(cured(tmp_path, text, choice)) for choice in (0, 1))
    assert (dry.count(), dry.sum(), missing.count()) == (59, 60, 21)


def test_days_that_are_not_listed_can_be_dry(tmp_path):
    text = "date,rain_mm\n" + rows("{d:%F},{v}", days=DAYS[[0, 3, 9, 14, 30]])
    found = series(read_text(tmp_path, text, blanks="dry"))
    assert (found.count(), found.sum()) == (31, 15)


def test_a_year_of_blanks_is_no_drought(tmp_path):
    days = pd.date_range("2020", periods=400)
    text = "date,rain_mm\n" + rows("{d:%F},{v}", [1, "", 2] + [""] * 397, days)
    assert series(read_text(tmp_path, text, blanks="dry")).count() == 3


def test_codes_heights_and_a_rivers_warmth_are_no_variables(tmp_path):
    text = "Rainfall (mm)\ndate,Gauge no,Quality code,Hill\n" + rows("{d:%F},4021,{v},{v}")
    assert list(read_text(tmp_path, text).site) == ["Hill"]
    text = "date,flow_m3s,temp_c\n" + rows("{d:%F},{v},9")
    assert list(read_text(tmp_path, text)) == ["discharge"]
    text = "date,flow_m3s,Precipitation Accumulation (in)\n" + rows("{d:%F},{v},{v}")
    assert list(read_text(tmp_path, text)) == ["discharge"]


def test_places_above_repeated_names(tmp_path):
    text = ",North,,South,\nDate,Height,Storage,Height,Storage\n,m,Ml,m,Ml\n"
    data = read_text(tmp_path, text + rows("{d:%F},1,{v}000,2,5000"), variables=["storage"])
    assert data["storage"][-1].to_series().to_dict() == {"north": 60, "south": 5}


def test_a_tidal_flow_of_minus_888_and_a_converted_code(tmp_path):
    flows = np.linspace(-900, 3000, 60).round()
    flows[30] = -888
    text = "date,flow_m3s\n" + rows("{d:%F},{v}", flows)
    assert series(read_text(tmp_path, text), "discharge").iloc[30] == -888
    text = "date,flow_m3s\n" + rows("{d:%F},{v}", [*range(1, 60), -28316.8])
    with pytest.warns(DrylineWarning, match="--missing"):
        assert series(read_text(tmp_path, text), "discharge").count() == 59


@pytest.mark.parametrize(
    ("name", "late", "doubt"), [("flow_m3s", 0.01, "unit"), ("groundwater_m", -20, "datum")]
)
def test_a_lasting_break_is_pointed_out(tmp_path, name, late, doubt):
    values = [*np.linspace(10, 12, 57), late, late, late]
    with pytest.warns(DrylineWarning, match=f"line 59.*Check its {doubt}"):
        read_text(tmp_path, f"date,{name}\n" + rows("{d:%F},{v}", values, MONTHS))


def test_a_months_flow_as_a_volume(tmp_path):
    data = read_text(tmp_path, "date,flow_hm3\n2021-01,2.6784\n2021-02,2.4192\n")
    np.testing.assert_allclose(series(data, "discharge"), 1)


@pytest.mark.parametrize(
    "odd", ["", "a,Total,5\n", "b,2011-01-01, 1 \n", "é,2011-01-01,\n", "\n", "#b,2011-01-01,1\n"]
)
def test_a_long_table_is_read_as_a_short_one_is(tmp_path, monkeypatch, odd):
    table = rain_rows("2001", "2010-12-31")
    table.insert(0, "station", ["a", "Upper valley 007"] * (len(table) // 2))
    text = table.to_csv(index=False) + odd + "a,2011-01-02,1.5\n"
    at_once = read_text(tmp_path, text)
    monkeypatch.setattr(header, "_LONG_TEXT", np.inf)
    assert at_once.identical(read_text(tmp_path, text))
