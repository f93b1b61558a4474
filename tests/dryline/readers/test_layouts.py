"""National and worldwide layouts, made up here, each also saved again in other ways."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import InputError
from dryline.readers import ReadOptions, read, read_regions
from dryline.regions import area_km2
from tests.support.files import read_text, save, series, stored

MONTHS = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC"
TWELVE = ",".join(map(str, range(1, 13)))
SAVED_AGAIN = {
    "as it is": lambda text: text.encode(),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "utf-16": lambda text: text.encode("utf-16"),
    "capitals": lambda text: text.upper().encode(),
    "small letters": lambda text: text.lower().encode(),
    "bars": lambda text: text.replace(next(d for d in "\t;," if d in text), "|").encode(),
}


@pytest.fixture(params=SAVED_AGAIN)
def opened(request, tmp_path):
    def opened(text, step=None, **options):
        (tmp_path / "file.csv").write_bytes(SAVED_AGAIN[request.param](text))
        return read(tmp_path / "file.csv", step=step, options=ReadOptions(**options))

    return opened


def ana(stem, *rows):
    names = [f"{stem}{day:02}{end}" for end in ("", "Status") for day in range(1, 32)]
    lines = [
        "Sistema de Informações Hidrológicas",
        "NivelConsistencia: 1 = Bruto, 2 = Consistido",
        "",
    ]
    lines.append(f"EstacaoCodigo;NivelConsistencia;Data;MediaDiaria;Total;{';'.join(names)}")
    for lead, values, status in rows:
        days = [values.get(day, "0,0") for day in range(1, 32)]
        days += [status.get(day, "1") for day in range(1, 32)]
        lines.append(f"123;{lead};999;{';'.join(days)};")
    return "\n".join(lines) + "\n"


def test_ana_takes_the_checked_row_and_heeds_its_status(opened):
    text = ana(
        "Chuva",
        ("1;01/03/2020;1", {4: "7,0"}, {4: "3"}),
        ("2;01/01/2020;1", {5: "12,5"}, {}),
        ("1;01/01/2020;1", {5: "1,5"}, {}),
        ("1;01/02/2020;1", {3: "30,0", 30: "", 31: ""}, {1: "4", 2: "4"}),
    )
    np.testing.assert_allclose(series(opened(text, "monthly")), [12.5, 30, np.nan])
    assert series(opened(text))["2020-02-01":"2020-02-03"].isna().all()


def test_ana_levels_are_daily_means_in_centimetres(opened):
    text = ana("Cota", ("1;01/01/2020;1", {2: "250"}, {}), ("1;01/01/2020;0", {2: "300"}, {}))
    assert series(opened(text), "water_level")["2020-01-02"] == 2.5


def test_conagua(opened):
    data = opened(
        " ESTACIÓN  : 7001 \n NOMBRE    : EL LLANO \n LATITUD   : 16.75 ° \n "
        "LONGITUD  : -93.1 ° \n\n"
        "FECHA\t\tPRECIP\tEVAP\tTMAX\tTMIN\n\t\t(mm)\t(mm)\t(°C )\t(°C)\n"
        "2020-01-01\t3.5\t6\t30\t12\n2020-01-02\tNULO\tNULO\t31\t14\n"
    )
    np.testing.assert_array_equal(data["precipitation"][:, 0], [3.5, np.nan])
    assert list(series(data, "temperature_max")) == [30, 31] and "evaporation" not in data
    assert (data.site.item(), data.latitude.item(), data.longitude.item()) == ("7001", 16.75, -93.1)


def test_conaguas_older_layout_has_its_names_above_the_date_and_units(tmp_path):
    head = (
        "A TITLE OF MORE WORDS THAN THE TABLE HAS\n\n     PRECIP  EVAP  TMAX  "
        "TMIN\n FECHA   (MM)  (MM)  (°C)  (°C)\n"
    )
    data = read_text(tmp_path, f"{head}13/01/2020 3.5 Nulo 30 12\n14/01/2020 0 5 31 14\n-------\n")
    assert list(series(data)) == [3.5, 0] and list(series(data, "temperature_min")) == [12, 14]


def test_a_date_in_earth_engines_index_and_hours_without_a_colon(tmp_path):
    rows = "".join(f"2020010{day}_0,{day},\n" for day in (1, 2, 3))
    assert list(series(read_text(tmp_path, f"system:index,rain_mm,.geo\n{rows}"))) == [1, 2, 3]
    rows = "".join(f"2020/01/13;{hour:02}00 UTC;0,5\n" for hour in range(24))
    assert series(read_text(tmp_path, f"Data;Hora UTC;Chuva (mm)\n{rows}")).item() == 12


def test_eccc_from_the_website_and_the_service(opened):
    data = opened(
        '"Longitude (x)","Latitude (y)","Station Name","Climate ID",'
        '"Date/Time","Year","Month","Day",'
        '"Max Temp (°C)","Max Temp Flag","Total Rain (mm)","Total Snow (cm)","Total Precip (mm)",'
        '"Total Precip Flag","Snow on Grnd (cm)"\n'
        + "".join(
            f'"-80.3","43.4","ELM","61","2020-01-0{day}","2020","01","0{day}","-3.5","","0","4",'
            f'"{rain}","{flag}","9"\n'
            for day, rain, flag in [(1, 4, ""), (2, 0, "C"), (3, 9, "A"), (4, 0, "T")]
        )
    )
    np.testing.assert_array_equal(series(data), [4, np.nan, np.nan, 0])
    assert set(data) == {"precipitation", "temperature_max"} and data.latitude.item() == 43.4
    data = opened(
        "x,y,STATION_NAME,CLIMATE_IDENTIFIER,LOCAL_DATE,TOTAL_RAIN,TOTAL_PRECIPITATION\n"
        "-80.3,43.4,ELM,61,2020-01-01 00:00:00,1,4.5\n-80.3,43.4,ELM,61,2020-01-02 00:00:00,0,2\n"
    )
    assert list(series(data)) == [4.5, 2] and data.longitude.item() == -80.3


def test_bom_by_the_month(opened):
    text = f"Product code,Station Number,Year,{MONTHS},Annual\nIDCJAC0001,086071,2001,{TWELVE},78\n"
    assert list(series(opened(text))) == list(range(1, 13))


def test_meteo_france(opened):
    lead = "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;"
    data = opened(
        f"{lead}AAAAMMJJ;RR;QRR\n1014002;A;46.2;5.6;5;20200101;2.5;1\n"
        f"1014002;A;46.2;5.6;5;20200102;80;2\n"
    )
    np.testing.assert_array_equal(series(data), [2.5, np.nan])
    assert data.site.item() == "01014002"
    hours = pd.date_range("2020-01-01 01:00", periods=24, freq="h")
    rows = "".join(f"1014002;A;46.2;5.6;5;{hour:%Y%m%d%H};1.0\n" for hour in hours)
    assert series(opened(f"{lead}AAAAMMJJHH;RR1\n{rows}")).to_dict() == {pd.Timestamp("2020"): 24}


def test_nasa_power(opened):
    head = (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Data\n"
        "Location: Latitude  -1.25   Longitude 36.8 \n"
        "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day) \n"
        "-END HEADER-\n"
    )
    data = opened(
        f"{head}YEAR,DOY,T2M_MAX,PRECTOTCORR,ALLSKY_SFC_SW_DWN\n2020,1,28,3.5,6\n2020,2,29,-999,6\n"
    )
    assert [data[name][0].item() for name in data] == pytest.approx([3.5, 28, 250])
    assert (data.latitude.item(), data.longitude.item()) == (-1.25, 36.8)
    rows = "".join(f"{name},2021,{TWELVE},6\n" for name in ("PRECTOTCORR", "T2M_MAX"))
    data = opened(f"{head}PARAMETER,YEAR,{MONTHS},ANN\n{rows}", units={"precipitation": "mm"})
    assert list(series(data)[:2]) == [31, 56] and "temperature_max" not in data


def test_open_meteo_for_several_places(opened):
    hours = pd.date_range("2020-01-01 01:00", periods=24, freq="h")
    data = opened(
        "location_id,latitude,longitude,elevation,utc_offset_seconds\n0,47.25,"
        "11.5,6,0\n1,48,12,5,0\n\n"
        "location_id,time,precipitation (mm)\n"
        + "".join(f"{n},{hour:%Y-%m-%dT%H:%M},{n + 1}\n" for n in (0, 1) for hour in hours)
    )
    assert data["precipitation"].values.tolist() == [[24, 48]]
    assert list(data.latitude) == [47.25, 48]


def test_earth_engine(opened):
    text = (
        "system:index,system:time_start,precipitation_mm,.geo\na,-2678400000,5,"
        "x\nb,0,6,x\nc,2.6784E9,7,x\n"
    )
    text += "".join(f"d,{day * 86_400_000},8,x\n" for day in (59, 90, 120))
    assert series(opened(text))["1969-12":"1970-02"].tolist() == [5, 6, 7]


def test_imd_subdivisions(opened):
    rows = "".join(
        f"{name},{year},{TWELVE},78,3,12\n" for name in ("A & B", "C") for year in (1990, 1991)
    )
    data = opened(
        f"SUBDIVISION,YEAR,{MONTHS},ANNUAL,Jan-Feb,Mar-May\n{rows}", units={"precipitation": "mm"}
    )
    assert data["precipitation"].shape == (24, 2) and series(data)["1991-03-01"] == 3


def test_days_down_the_side_and_months_along_the_top(opened):
    rows = "".join(
        f"2021,{day}," + ",".join(["1" if day < 29 else "-99"] * 12) + "\n" for day in range(1, 32)
    )
    rain = series(opened(f"Year,Day,{MONTHS}\n{rows}", units={"precipitation": "mm"}))
    assert rain.count() == 12 * 28


def test_a_date_with_31_days_beside_it_and_31_gauges(opened):
    head = "date," + ",".join(f"rain{day:02} (mm)" for day in range(1, 32))
    january = f"{head}\n2021-01-01{',2' * 31}\n2021-02-01"
    assert list(series(opened(f"{january}{',1' * 28},,,\n", "monthly"))) == [62, 28]


def test_apsim(tmp_path):
    rows = "".join(f"2020 {day} 20.5 3.0\n" for day in range(1, 41))
    head = "[weather.met.weather]\nlatitude = -27.5 (DECIMAL DEGREES)\nyear day maxt rain\n"
    data = read_text(tmp_path, f"{head}() () (oC) (mm)\n{rows}")
    assert series(data)["2020-02-09"] == 3 and data.latitude.item() == -27.5


def test_uhslc(tmp_path):
    levels = "".join(f"{level:5}" for level in [*range(-50, 60, 10), 9999])
    text = "057Harbour  2015  LAT=21 18.0N  LONG=157 52.5W  TIMEZONE=GMT \n"
    text += "".join(f"057Harbour 20151231{half}{levels}\n" for half in (1, 2))
    data = read_text(tmp_path, text)
    assert data["sea_level"].item() == 0.05 and data.longitude.item() == -157.875
    rows = "".join(
        f"2015,1,1,{hour},{-32767 if hour == 3 else 1000 + hour}\n" for hour in range(24)
    )
    assert read(save(tmp_path, rows, "h057a.csv"))["sea_level"].item() == pytest.approx(1.023)


def test_grdc_netcdf(tmp_path):
    data = xr.Dataset(
        {
            "runoff_mean": (("time", "id"), [[5.0, 6], [-999, 8]], {"units": "m3/s"}),
            "geo_x": ("id", [6.1, 7.0]),
            "geo_y": ("id", [51.8, 50.9]),
            "station_name": ("id", ["UPPER", "LOWER"]),
        },
        {"time": pd.date_range("2020-01-01", periods=2), "id": [61, 62]},
    )
    found = read(stored(tmp_path, data, encoding={"runoff_mean": {"_FillValue": -999}}))
    np.testing.assert_array_equal(found["discharge"], [[5, 6], [np.nan, 8]])
    assert (found["name"][0], found.latitude[0]) == ("UPPER", 51.8)


def test_caravan_files_are_named_after_their_catchments(tmp_path):
    names = ("total_precipitation_sum", "temperature_2m_mean", "streamflow")
    table = pd.DataFrame(1.0, pd.date_range("2020", periods=3, name="date"), names)
    table.to_csv(tmp_path / "camels_1.csv")
    paths = [tmp_path / "camels_1.csv", stored(tmp_path, table.to_xarray(), "lamah_2.nc")]
    assert list(read(paths).site) == ["camels_1", "lamah_2"]


def test_unnamed_files_are_told_apart_by_their_positions(tmp_path):
    def file(north, year):
        rows = "".join(f"{year}-{month:02},{north}\n" for month in range(1, 13))
        return save(tmp_path, f"Lat: {north} Lon: 5\ndate,rain_mm\n{rows}", f"{north}-{year}")

    assert read([file(50, 2020), file(51, 2020)]).sizes["site"] == 2
    assert read([file(50, 2020), file(51, 2021)]).sizes["site"] == 1  # it has moved


def test_a_latitude_column_counts_without_a_longitude(tmp_path):
    assert read_text(tmp_path, "date,lat,rain_mm\n2020-01,47.5,1\n").latitude.item() == 47.5


def test_xls(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "About")
    sheet, as_date = book.add_sheet("Rain"), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    sheet.write(1, 1, "Date"), sheet.write(1, 2, "Rain (mm)")
    for row, rain in enumerate([1.125, 0, 7], 2):
        sheet.write(row, 1, pd.Timestamp(2020, 3, row).to_pydatetime(), as_date)
        sheet.write(row, 2, rain)
    book.save(tmp_path / "rain.xls")
    assert series(read(tmp_path / "rain.xls"))["2020-03-02":].tolist() == [1.125, 0, 7]


def test_ods(tmp_path):
    cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'.format
    rows = [cell("string", "string-value", "Date") + cell("string", "string-value", "rain_mm")]
    rows += [
        cell("date", "date-value", f"2020-03-0{d}") + cell("float", "value", d / 2) for d in (2, 3)
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "rain.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            f'<office:spreadsheet><table:table table:name="a">{body}</table:table>'
            f"</office:spreadsheet>",
        )
    assert list(series(read(tmp_path / "rain.ods"))) == [1, 1.5]


def test_kml_and_kmz(tmp_path):
    def ring(side, a, b):
        points = f"{a},{a},0 {b},{a},0\n{b}, {b},0 {a},{b},0 {a},{a},0"
        return (
            f"<{side}BoundaryIs><LinearRing><coordinates>{points}</coordinates>"
            f"</LinearRing></{side}BoundaryIs>"
        )

    text = (
        '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>'
        "<Placemark><name>Gauge</name><Point><coordinates>1,1</coordinates></Point></Placemark>"
        '<Placemark><name>Rhône</name><ExtendedData><Data name="code"><value>R1</value></Data>'
        f"</ExtendedData><Polygon>"
        f"{ring('outer', 0, 2)}{ring('inner', 0.5, 1.5)}</Polygon></Placemark>"
        "</Folder></kml>"
    )
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    for path in (save(tmp_path, text, "a.kml", "utf-16"), tmp_path / "a.kmz"):
        (region,) = read_regions(path)
        assert (region.id, region.name, region.geometry.area) == ("R1", "Rhône", 3)
    assert area_km2(np.array([region.geometry]))[0] == pytest.approx(3 * 12_308, rel=0.01)
    with pytest.raises(InputError, match="not sound KML"):
        read_regions(save(tmp_path, text[:-9], "cut.kml"))
