"""Providers' formats, in made-up files that follow their descriptions."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from dryline.errors import InputError
from dryline.readers import read, read_columns
from tests.support.files import read_text, save, series, stored

pytestmark = pytest.mark.filterwarnings("error::dryline.errors.DrylineWarning")
equal = np.testing.assert_allclose

ECAD = """EUROPEAN CLIMATE ASSESSMENT & DATASET (ECA&D), file created on 22-03-2024

FILE FORMAT (MISSING VALUE CODE IS -9999):

01-06 SOUID: Source identifier
08-15 DATE : Date YYYYMMDD
17-21 RR   : precipitation amount in 0.1 mm
23-27 Q_RR : Quality code for RR (0='valid'; 1='suspect'; 9='missing')

This is the blended series of station MILLTOWN, IRELAND (STAID: 162).
Blended and updated with sources: 100 101

"""
ECAD_ROWS = [
    " SOUID,    DATE,   RR, Q_RR",
    "   100,20200101,   57,    0",
    "   100,20200102,  900,    1",
    "   101,20200103,-9999,    9",
    "   101,20200104,    0,    0",
]


@pytest.mark.parametrize("first", [[""] * 5, ["STAID,", *["   162,"] * 4]])
def test_ecad(tmp_path, first):
    text = ECAD + "\n".join(a + b for a, b in zip(first, ECAD_ROWS, strict=True))
    data = read_text(tmp_path, text)
    equal(series(data), [5.7, np.nan, np.nan, 0])
    assert (data.site.item(), data.name.item()) == ("162", "MILLTOWN, IRELAND")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("RR_STAID000162.txt", text)
        archive.writestr(
            "stations.txt",
            "STAID,STANAME,CN,LAT,LON,HGHT\n  162,MILLTOWN  ,IE,+53:30:00,-006:15:00,  9",
        )
    assert read(tmp_path / "a.zip").longitude == -6.25


def ghcn_line(month, slots):
    return f"XX000000001{month}PRCP" + "".join(slots) + "-9999   " * (31 - len(slots))


def test_ghcn_drops_failed_checks_and_months_of_presumed_zeros(tmp_path):
    lines = [
        ghcn_line(202001, ["   25  0", "  900 G0", "    0T 0", "    0P 0"]),
        ghcn_line(202002, ["    0P 0"] * 29),
    ]
    rain = series(read_text(tmp_path, "\n".join(lines)))
    equal(rain[:4], [2.5, np.nan, 0, 0])
    assert rain["2020-02"].isna().all()
    with pytest.raises(InputError, match=r"line 2.*cut short"):
        read_text(tmp_path, "\n".join(lines)[:-100])


def test_ghcn_as_csv(tmp_path):
    rows = [
        "XX000000001,20200101,PRCP,25,,,0,",
        "XX000000001,20200102,PRCP,900,,G,0,",
        "XX000000001,20200103,PRCP,0,,,0,",
    ]
    equal(series(read_text(tmp_path, "\n".join(rows))), [2.5, np.nan, 0])
    text = 'STATION,DATE,PRCP,PRCP_ATTRIBUTES\nX,2020-01-01,25,",,0"\nX,2020-01-02,900,",G,0"\n'
    equal(series(read_text(tmp_path, text)), [2.5, np.nan])
    with pytest.raises(InputError, match="has no unit"):
        read_text(tmp_path, text.replace("25", "0.25"))


@pytest.mark.parametrize(("cell", "mm"), [("0.20", 5.08), ("5.1", 5.1), ("51", 5.1), ("5.08", 0)])
def test_noaa_s_decimals_tell_the_unit_where_the_amounts_agree(tmp_path, cell, mm):
    days = pd.date_range("2020", periods=40)
    text = "STATION,DATE,PRCP\n" + "".join(f"USW00000001,{day:%F},{cell}\n" for day in days)
    if mm:
        equal(series(read_text(tmp_path, text)), mm)
    else:
        with pytest.raises(InputError, match="has no unit"):
            read_text(tmp_path, text)


@pytest.mark.parametrize("title", [ECAD.replace("MILLTOWN", "MILLTOWN (PIER)"), ""])
def test_an_ecad_download_is_one_station_whatever_its_elements(tmp_path, title):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for source, element in enumerate(["RR", "TX", "SD"], 200):
            rows = f"SOUID,DATE,{element},Q_{element}\n"
            rows += f"{source},20200101,57,0\n{source},20200102,0,0\n"
            archive.writestr(f"{element}_STAID000162.txt", title + rows)
    data = read(tmp_path / "a.zip", any_unit=["precipitation"])
    assert data.site.item() == "162"
    equal([series(data), series(data, "temperature_max")], [[5.7, 0]] * 2)


def test_dwd_with_its_older_names(tmp_path):
    text = "Stations_ID; Mess_Datum; NIEDERSCHLAGSHOEHE;NIEDERSCHLAGSHOEHE_IND;eor\n"
    equal(
        series(read_text(tmp_path, text + "7;20200101;1.5;6;eor\n7;20200102;0;0;eor\n")), [1.5, 0]
    )


def test_knmi(tmp_path):
    title = "# STN  LON(east)  LAT(north)  ALT(m)  NAME\n# 999  5.180  52.100  1.90  De Molen\n"
    data = read_text(
        tmp_path, title + "# STN,YYYYMMDD,RH,TG\n 999,20200101,-1,-1\n 999,20200102,,15\n"
    )
    equal([series(data), series(data, "temperature")], [[0, np.nan], [-0.1, 1.5]])
    assert (data.name.item(), data.latitude.item()) == ("De Molen", 52.1)
    hourly = "# STN,YYYYMMDD,HH,RH\n" + "".join(f"999,20200101,{h},10\n" for h in range(1, 25))
    equal(series(read_text(tmp_path, hourly)), [24])


def test_dwd_daily(tmp_path):
    text = "STATIONS_ID;MESS_DATUM;QN_4; RSK;RSKF; TMK;eor\n 7;20200101;3;1.5;6;-999;eor\n"
    text += " 7;20200102;3;-999;6;2.0;eor\n"
    data = read_text(tmp_path, text)
    equal([series(data), series(data, "temperature")], [[1.5, np.nan], [np.nan, 2]])


def test_met_office(tmp_path):
    text = """Milltown
Location: 450900E 207200N, Lat 51.761 Lon -1.262, 63 metres amsl
   yyyy  mm   tmax    tmin      af    rain     sun
              degC    degC    days      mm   hours
   2020   1    8.0*    2.0*      4    60.5*   50.0#
   2020   2    ---    -1.0     ---     ---
   2020   3    9.0     1.0       0    20.0   100.0$  Provisional
Site closed
"""
    data = read_text(tmp_path, text)
    equal([series(data), series(data, "temperature")], [[60.5, np.nan, 20], [5, np.nan, 5]])
    assert data.longitude == -1.262 and list(data.preliminary) == [False, False, True]


def test_grdc(tmp_path):
    text = """# Title:                 GRDC STATION DATA FILE
# GRDC-No.:              6000001
# Station:               MILLTOWN
# Latitude (DD):       51.84
# Longitude (DD):      6.11
# Unit of measure:                   m³/s
# Time series:           1901-01 - 2020-12
# DATA
YYYY-MM-DD;hh:mm; Value
2020-01-01;--:--;   1830.000
2020-01-02;--:--;   -999.000
2020-01-03;--:--;      2.125
"""
    data = read(save(tmp_path, text, encoding="latin-1"))
    equal(series(data, "discharge"), [1830, np.nan, 2.125])
    assert (data.site.item(), data.name.item(), data.latitude.item()) == (
        "6000001",
        "MILLTOWN",
        51.84,
    )
    assert read_columns(save(tmp_path, text), ["discharge"]).attrs["units"] == {"discharge": "m3/s"}


def test_grdcs_older_files_carry_corrections(tmp_path):
    rows = ["2020-01-01;--:--;5.000;6.000;1", "2020-01-02;--:--;7.000;7.000;99"]
    text = "\n".join(["YYYY-MM-DD;hh:mm; Original; Calculated; Flag", *rows])
    equal(series(read_text(tmp_path, text), "discharge"), [6, np.nan])


def test_gesla_leaves_out_what_is_not_for_analysis(tmp_path):
    title = "# FORMAT VERSION 5.0\n# SITE NAME Milltown\n# SITE CODE 42\n# LATITUDE 50.1\n"
    title += "# LONGITUDE 355.5\n# TIME ZONE HOURS 0\n# NULL VALUE -99.9999\n#\n"
    rows = [
        f"{t:%Y/%m/%d %H:%M:%S} {t.hour / 10:9.4f} 1 1"
        for t in pd.date_range("2020", periods=48, freq="h")
    ]
    rows[3], rows[23] = rows[3][:20] + "9.0 3 0", rows[23][:20] + "-99.9999 5 0"
    data = read_text(tmp_path, title + "\n".join([*rows, rows[5][:20] + "8.0 1 1"]))
    equal(series(data, "sea_level"), [2.2, 2.3])
    assert (data.site.item(), data.longitude.item()) == ("42", -4.5)


def test_usgs_readings_in_local_time(tmp_path):
    times = pd.date_range("2020-01-01", periods=48, freq="h")
    rows = [
        f"USGS\t01\t{t:%Y-%m-%d %H:%M}\tEST\t{t.hour if t.hour else 'Ice'}\t{'AP'[t.day - 1]}"
        for t in times
    ]
    header = (
        "agency_cd\tsite_no\tdatetime\ttz_cd\t7_00065\t7_00065_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
    )
    data = read_text(tmp_path, header + "\n".join(rows))
    equal(series(data, "water_level"), [23 * 0.3048] * 2)
    assert list(data.preliminary) == [False, True]


def test_coops_from_the_website(tmp_path):
    rows = [f"2020/01/01,{h:02}:00,0.1,{'-,1.5' if h < 20 else '2.0,-'}" for h in range(24)]
    data = read_text(
        tmp_path, "Date,Time (GMT),Predicted (m),Preliminary (m),Verified (m)\n" + "\n".join(rows)
    )
    assert series(data, "sea_level").tolist() == [2] and data.preliminary.all()


def test_monthly_fluxnet_rain_is_per_day(tmp_path):
    equal(series(read_text(tmp_path, "TIMESTAMP,TA_F,P_F\n202001,3,2\n202002,4,1\n")), [62, 29])


def test_era5_time_series_as_csv(tmp_path):
    times = pd.date_range("2020-01-01T01:00", periods=24, freq="h")
    rows = pd.DataFrame({"valid_time": times, "tp": 1e-4, "latitude": 52.25, "longitude": 4.5})
    data = read_text(tmp_path, rows.to_csv(index=False))
    equal(series(data), [2.4])
    assert data.site.item() == "52.250N-4.500E"


@pytest.mark.parametrize("form", ["csv", "netcdf"])
def test_cds_land_stations(tmp_path, form):
    rows = pd.DataFrame(
        {
            "station_name": "Milltown",
            "primary_station_id": "XX1",
            "latitude": 51.5,
            "longitude": -1.0,
            "report_timestamp": pd.to_datetime(["2020-01-01", "2020-01-02"] * 2),
            "report_duration": 13,
            "observed_variable": ["accumulated_precipitation"] * 2 + ["air_temperature"] * 2,
            "units": ["mm", "mm", "K", "K"],
            "observation_value": [2.5, 400, 280.15, 270.15],
            "quality_flag": [0, 1, 0, 0],
            "value_significance": [13, 13, 0, 1],
        }
    )
    if form == "csv":
        data = read_text(tmp_path, "# From the CDS\n#\n" + rows.to_csv(index=False))
    else:
        rows = rows.astype(
            dict.fromkeys(rows.select_dtypes(exclude=["number", "datetime"]), object)
        )
        data = read(stored(tmp_path, rows.to_xarray(), format="NETCDF3_64BIT"))
    equal(series(data), [2.5, np.nan])
    equal(
        [series(data, "temperature_max"), series(data, "temperature_min")],
        [[7, np.nan], [np.nan, -3]],
    )
    assert (data.site.item(), data.name.item(), data.latitude.item()) == ("XX1", "Milltown", 51.5)
