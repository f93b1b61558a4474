"""Nothing is read, or dropped, without evidence or a word. All names and numbers are invented."""

import pandas as pd
import pytest

from dryline.errors import DrylineWarning, InputError
from dryline.readers import ReadOptions, read
from dryline.readers.refusals import RefusalError

DAYS = pd.date_range("2021-01-01", periods=40)
HOURS = pd.date_range("2021-01-01 01:00", periods=48, freq="h")
RAIN = ("precipitation",)


@pytest.fixture
def table(tmp_path):
    def write(head, form, times=DAYS):
        rows = [form.format(d=d, v=v, wet=v * (v % 3 == 0)) for v, d in enumerate(times, 1)]
        (tmp_path / "table.txt").write_text("\n".join([*head, *rows, ""]), encoding="utf-8")
        return tmp_path / "table.txt"

    return write


def cures(path, **settings):
    with pytest.raises(RefusalError) as refusal:
        read(path, options=ReadOptions(**settings))
    return [cure.settings for cure in refusal.value.cures]


def test_a_station_with_no_values_is_named(table):
    path = table([",Upper,Lower", "date,storage,storage", ",Ml,Ml"], "{d:%F},,{v}00")
    with pytest.warns(DrylineWarning, match="no values under storage Upper"):
        assert list(read(path)["site"].values) == ["lower"]


def test_a_station_that_lost_its_unit_is_named_with_a_cure_that_works(table):
    path = table([",Upper,Lower", "date,storage,storage", ",ask Jo,Ml"], "{d:%F},{v}0,{v}00")
    with pytest.warns(DrylineWarning, match='--unit "storage Upper=Ml"'):
        read(path)
    cured = read(path, options=ReadOptions(units={"storage Upper": "Ml"}))
    assert cured["storage"][-1].values.tolist() == pytest.approx([4, 0.4])


@pytest.mark.parametrize(
    ("head", "form"),
    [
        (["measure,dateTime,value,quality"], "x/7-turb-i-ntu,{d:%F},{wet},Good"),
        (["#Parameter Type Name,Turbidity", "#Timestamp,Value"], "{d:%F},{wet}"),
        ([], "{d:%F},{wet},{wet}0"),
    ],
)
def test_nameless_values_are_no_rain_against_the_evidence(table, head, form):
    path = table(head, form)
    with pytest.raises(InputError, match="no values of precipitation"):
        read(path, options=ReadOptions(variables=RAIN), any_unit=RAIN)
    with pytest.warns(DrylineWarning, match="does not say what it holds"):  # a running monitor
        read(path, options=ReadOptions(variables=RAIN), any_unit=RAIN, keep_impossible=True)


def test_a_days_extremes_are_no_stations(table):
    path = table(["Wasserstand [cm]", "Datum;Mittelwert;Maximum;Minimum"], "{d:%F};{v}5;{v}9;{v}1")
    assert read(path)["water_level"][-1].values.tolist() == pytest.approx([4.05])


def test_a_level_below_the_ground_is_no_rivers(table):
    path = table(["Level in feet below land surface", "date,value"], "{d:%F},4.{v:02}")
    with pytest.warns(DrylineWarning, match="height or its depth"):
        assert cures(path)[0] == {"columns": {"groundwater_depth": "value"}}


def test_field_visits_whose_widths_look_like_units(table):
    head = ["# notes", "agency_cd\tsite_no\tlev_dt\tlev_tm\tlev_va", "5s\t15s\t10d\t4s\t12s"]
    depth = read(table(head, "USGS\t400000100000001\t{d:%F}\t\t{v}.0"))["groundwater_depth"]
    assert depth.sel(site="400000100000001")[-1] == pytest.approx(40 * 0.3048)


@pytest.mark.parametrize(
    ("parameter", "unit", "name"),
    [
        ("Water Course Discharge", "cubic meter per second", "discharge"),
        ("Grondwaterstand", "meter + NAP", "groundwater"),
    ],
)
def test_wiski_spells_its_units_out(table, parameter, unit, name):
    head = ["#Station Number,7", f"#Parameter Type Name,{parameter}", f"#Unit Name,{unit}"]
    path = table([*head, "#Timestamp,Value,Quality Code"], "{d:%F}T00:00:00.000+10:00,{v}.5,10")
    assert read(path)[name].sel(site="7")[-1] == 40.5


@pytest.mark.parametrize(
    ("names", "form"),
    [
        ("Data;Hora UTC", "{d:%Y/%m/%d;%H%M} UTC"),
        ("DATA (YYYY-MM-DD);HORA (UTC)", "{d:%F;%H:%M}"),
        ("Data Medicao;Hora Medicao", "{d:%F;%H%M}"),
    ],
)
def test_inmets_hours_end_at_their_stamp(table, names, form):
    head = [f"{names};PRECIPITAÇÃO TOTAL, HORÁRIO (mm);TEMPERATURA DO PONTO DE ORVALHO (°C);"]
    data = read(table(head, form + ";{wet};12,5;", HOURS))
    assert data["precipitation"].values.ravel().tolist() == [108, 300]
    assert "temperature" not in data


def test_fixed_widths_are_worked_out(table):
    path = table(["DATE     MEAN OF DAY  QUAL"], "{d:%Y%m%d}{v:10.3f}     1")
    path.write_text(path.read_text().replace("     7.000     1", "             170"))
    cure = cures(path, variables=("discharge",), units={"discharge": "m3/s"})[0]
    assert cure["widths"] == [8, 10, 6]


def test_the_likeliest_column_is_offered_first_and_no_identifier(table):
    path = table(["date;cod_plant;val_head;val_volumeuseful"], "{d:%F};{v}7;70{v};{v}.5")
    offered = [cure["columns"]["storage"] for cure in cures(path, variables=("storage",))]
    assert offered == ["val_volumeuseful", "val_head"]


def test_gsods_unreported_rain_is_not_dry(table):
    head = ["STATION,DATE,PRCP,PRCP_ATTRIBUTES,FRSHTT"]
    path = table(head, "07000099999,{d:%F},0.{v:02},G,000000")
    path.write_text(path.read_text().replace("0.01,G", "0.00,I").replace("0.02,G", "99.99,"))
    rain = read(path)["precipitation"].sel(site="07000099999")
    assert rain.count() == 38
    assert rain[-1] == pytest.approx(0.4 * 25.4)


def test_a_measurement_is_no_day_number(table):
    with pytest.raises(InputError, match="no column of dates"):
        read(table(["label,daylight (s),rain (mm)"], "a,430{v:02},{wet}"))


def test_times_between_spaces_and_values_between_tabs(table):
    path = table(["Year Mnth Day Hr\tDayl(s)\tPRCP(mm/day)"], "{d:%Y %m %d} 12\t430{v:02}\t{wet}")
    assert read(path)["precipitation"].sel(time="2021-02-08").item() == 39


def test_radiation_over_daylight_is_not_taken_for_the_days(table):
    path = table(["date,dayl (s),srad (W/m^2),prcp (mm/day)"], "{d:%Y-%m-%d},43000,4{v:02},{wet}")
    with pytest.warns(match="mean over daylight"):
        assert list(read(path)) == ["precipitation"]


def test_field_visits_that_went_through_a_spreadsheet(table):
    head = ["agency_cd\tsite_no\tlev_dt\tlev_va"]
    data = read(table(head, "USGS\t400000100000001\t{d:%d %b %Y}\t{v}.0"))
    assert data["groundwater_depth"].count() == 40


def test_every_column_of_the_cdt_layout_is_a_station(table):
    head = ["Stations,Rain Forest,Mon,Code 4,Shut", "LON,34,35,36,37", "DAILY/LAT,-8,-7,-6,-5"]
    path = table(head, "{d:%Y%m%d},{wet},{wet},{wet},-99")
    with pytest.warns(DrylineWarning, match="no values under Shut"):
        data = read(path, options=ReadOptions(units={"precipitation": "mm"}))
    assert data["latitude"].to_series().to_dict() == {"Code 4": -6, "Mon": -7, "Rain Forest": -8}


def test_a_station_called_rain_does_not_hide_the_others_in_silence(table):
    path = table(["date,Rain Forest,Bole,Axim"], "{d:%F},{wet},{wet},{wet}")
    with pytest.warns(DrylineWarning, match="Bole, Axim are not read"):
        read(path, any_unit=RAIN)
    options = ReadOptions(columns={"precipitation": "*"})
    assert read(path, options=options, any_unit=RAIN).sizes["site"] == 3


def test_nameless_monthly_temperatures_are_no_rain(table):
    months = pd.date_range("2019", periods=40, freq="MS")
    with pytest.raises(InputError, match="no values of"):
        read(table(["date,Bole,Axim"], "{d:%Y-%m},3{d:%w}.5,2{d:%w}.5", months), any_unit=RAIN)
