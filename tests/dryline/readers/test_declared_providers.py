"""Providers' formats that need no flag. All names and numbers are invented."""

import numpy as np
import pandas as pd
import pytest

from dryline.errors import InputError
from dryline.readers import ReadOptions, read
from tests.support.files import read_text, save, series

DAYS = pd.date_range("2021-01-01", periods=40)
MONTHS = pd.date_range("2019-01-01", periods=40, freq="MS")
HOURS = pd.date_range("2021-01-01", periods=48, freq="h")


def rows(form, times=DAYS):
    return "".join(form.format(d=d, v=v) + "\n" for v, d in enumerate(times, 1))


# The text; the variable and site; the last value, where 40 was written.
FORMATS = {
    "AEMET": (
        "fecha;indicativo;nombre;tmed;prec;horatmin\n" + rows("{d:%F};9X;PUERTO;8,9;{v},0;Varias"),
        ("precipitation", "PUERTO", 40),
    ),
    "AEMET by month": (
        "Indicativo;Año;Mes;T.Max.Abs;Día;Prec.total;Día\n"
        + rows("9X;{d.year};{d.month};;;{v},0;3", MONTHS),
        ("precipitation", "station", 40),
    ),
    "MeteoSwiss": (
        "station_abbr;reference_timestamp;tre200d0;rre150d0\n"
        + rows("ABC;{d:%d.%m.%Y} 00:00;2;{v}"),
        ("precipitation", "ABC", 40),
    ),
    "MeteoSwiss homogenised": (
        "Reference date of homogenization:\n  Temperature:  01.06.2011\n"
        "  Precipitation:  01.06.2008\nUnits:\n  Temperature:  °C\n  Precipitation:  mm\n\n"
        "Year  Month  Temperature  Precipitation\n"
        + rows("{d.year}  {d.month}  1.5  {v}.0", MONTHS),
        ("precipitation", "station", 40),
    ),
    "BDMEP": (
        "-----\nBDMEP - INMET\n-----\nEstação           : VALE - BA (OMM: 89999)\n"
        "Latitude  (graus) : -12.4\nLongitude (graus) : -41.2\nInicio de operação: 03/03/1910\n"
        "Periodo solicitado dos dados: 01/01/2021 a 09/02/2021\n-----\n"
        "Obs.: Os dados aparecem separados por ; (ponto e vírgula) no formato txt.\n-----\n"
        "Estacao;Data;Hora;Precipitacao;TempMaxima;TempMinima;\n"
        + rows("89999;{d:%d/%m/%Y};0000;;31.2;;\n89999;{d:%d/%m/%Y};1200;{v};;19;"),
        ("precipitation", "89999", 40),
    ),
    "BDMEP today": (
        "Nome: VALE\nCodigo Estacao: 89999\nLatitude: -12.4\nLongitude: -41.2\n"
        "Data Inicial: 2021-01-01\nData Final: 2021-02-09\n\n"
        "Data Medicao;PRECIPITACAO TOTAL, DIARIO(mm);TEMPERATURA MAXIMA, DIARIA(°C);\n"
        + rows("{d:%F};{v};null;"),
        ("precipitation", "89999", 40),
    ),
    "NRFA": (
        "file,timestamp,2024-02-01T10:00:00\nstation,id,98001\nstation,name,Beck\n"
        "dataType,id,gdf\ndataType,parameter,Flow\ndataType,units,m3/s\ndata,first,2021-01-01\n"
        + rows("{d:%F},{v}.000"),
        ("discharge", "98001", 40),
    ),
    "DINOloket": (
        '"Datum:","29-03-2024"\n\n"Locatie","Filternummer","Startdatum"\n"B1","002","15-10-1952"\n'
        '\n"Locatie","Filternummer","Peildatum","Stand (cm t.o.v. MV)","Stand (cm t.o.v NAP)",""\n'
        + rows('"B1","002","{d:%d-%m-%Y}","7","{v}","",""'),
        ("groundwater", "B1-002", 0.4),
    ),
    "WISKI": (
        "Station Number:\t12_B\nDatum:\t-2.021\nParameter Name:\tStijghoogte\n"
        "Date\tTime\tValue[mNAP]\tState of value\n" + rows("{d:%d-%m-%Y}\t13:00:00\t{v}.000\t40"),
        ("groundwater", "12_B", 40),
    ),
    "BoM Water Data": (
        "#Station Name,Creek\n#Station Number,499999\n#Parameter Type Name,Water Course Discharge\n"
        "#Unit Symbol,cumec\n#Timestamp,Value,Quality Code,Interpolation Type\n"
        + rows("{d:%F}T00:00:00.000+10:00,{v},10,603"),
        ("discharge", "499999", 40),
    ),
    "KiWIS": (
        "#station_name;Mill\n#station_no;09\n#stationparameter_name;Q\n#ts_unitsymbol;cumec\n"
        "#rows;40\n#Timestamp;Value;Quality Code\n" + rows("{d:%F}T00:00:00.000Z;{v}.0;31"),
        ("discharge", "09", 40),
    ),
    "BODC": (
        "Port:  P998\nSite:  Cove\nStart Date:  01JAN2021-00.00.00\n"
        "  Cycle    Date      Time    ASLVBG02   Residual\n"
        " Number yyyy mm dd hh mi ssf         f          f\n"
        + rows("{v:6}) {d:%Y/%m/%d %T}   {v}.000   0.1", HOURS[:46])
        + "    47) 2021/01/02 22:00:00  99.000M  0.1M\n    48) 2021/01/02 23:00:00  2.000T  0.1T\n",
        ("sea_level", "P998", 46),
    ),
    "PSMSL": (
        "".join(f"  {1990 + (m + 0.5) / 12:.4f};  {7001 + m}; 0;000\n" for m in range(40)),
        ("sea_level", "station", 7.04),
    ),
    "USGS field visits": (
        "agency_cd\tsite_no\tlev_dt\tlev_tm\tlev_va\tsl_lev_va\tsl_datum_cd\n"
        "5s\t15s\t10d\t5d\t12s\t12s\t10s\nUSGS\t4\t1960\t\t3\t\t\n"
        + rows("USGS\t4\t{d:%F}\t\t\t70\tNAVD88\nUSGS\t4\t{d:%F}\t10:30\t{v}\t\t", MONTHS),
        ("groundwater_depth", "4", 12.192),
    ),
    "USGS Water Data": (
        "monitoring_location_id,parameter_code,time,value\n" + rows("USGS-4,72019,{d:%F},{v}"),
        ("groundwater_depth", "USGS-4", 12.192),
    ),
    "Canada's rivers": (
        " ID,PARAM,Date,Value,SYM\n" + rows("0Z1,1,{d:%Y/%m/%d},{v},\n0Z1,2,{d:%Y/%m/%d},1.5,"),
        ("discharge", "0Z1", 40),
    ),
    "IMGW": (
        '"199999999","A","B","2021","02","30",7,1,9.9,"12"\n'
        '"199999999","A","B","2021","02","31",7,1,9.9,"12"\n'
        '"199999999","A","B","2021","03","01",7,40,9.9,"1"\n',
        ("discharge", "199999999", 40),
    ),
    "CDEC": (
        "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS\n"
        + rows("ZZZ,D,15,STORAGE,{d:%Y%m%d} 0000,,{v}, ,AF"),
        ("storage", "ZZZ", 0.0493393),
    ),
    "Environment Agency": (
        "measure,dateTime,date,value,completeness,quality,qcode\n"
        + rows("id/measures/a1-flow-m-86400-m3s-qualified,{d:%F}T09:00:00,{d:%F},{v},,Good,"),
        ("discharge", "station", 40),
    ),
    "SMHI": (
        "Stationsnamn;Stationsnummer\nBy;1\n\nTidsperiod (fr.o.m);Latitud;Longitud\n"
        "1945-01-01 07:00:01;59.3;13.4\n\n"
        "Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Nederbördsmängd;Kvalitet;;\n"
        + rows("{d:%F} 06:00:01;{d:%F} 06:00:00;{d:%F};{v};G;;"),
        ("precipitation", "station", 40),
    ),
    "MET Norway": (
        "Navn;Stasjon;Tid(norsk normaltid);Nedbør (døgn)\n" + rows("Vik;SN1;{d:%d.%m.%Y};{v},0"),
        ("precipitation", "SN1", 40),
    ),
    "FMI": (
        "Vuosi,Kk,Pv,Klo,Aikavyöhyke,Sademäärä (mm)\n"
        + rows("2021,{d.month},{d.day},00:00,UTC,{v}\n2021,{d.month},{d.day},06:00,UTC,"),
        ("precipitation", "station", 40),
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_is_read_with_no_flag(tmp_path, name):
    text, (variable, site, last) = FORMATS[name]
    data = read_text(tmp_path, text)
    assert list(data.site) == [site]
    assert series(data, variable).iloc[-1] == pytest.approx(last, rel=1e-5)
    assert series(data, variable).notna().all()


def test_bdmep_joins_a_days_rows_and_has_its_position(tmp_path):
    data = read_text(tmp_path, FORMATS["BDMEP"][0])
    assert (data.latitude.item(), data.longitude.item()) == (-12.4, -41.2)
    assert series(data, "temperature").tolist() == pytest.approx([25.1] * 40)


def test_jma_in_shift_jis_with_two_stations_and_a_doubtful_day(tmp_path):
    text = (
        "ダウンロードした時刻：2024/02/01 09:00:00\n\n,北,北,北,南,南,南\n"
        f"年月日{',降水量の合計(mm)' * 6}\n,,,,,,\n{',,品質情報,均質番号' * 2}\n"
        "2021/1/1,1.5,8,1,3,8,1\n2021/1/2,9,2,1,4,5,1\n2021/1/3,0,8,1,5,8,1\n"
    )
    rain = read(save(tmp_path, text, encoding="cp932"))["precipitation"]
    np.testing.assert_array_equal(rain.sel(site=["北", "南"]).T, [[1.5, np.nan, 0], [3, 4, 5]])


def test_mlit_has_a_row_for_each_month(tmp_path):
    days = "".join(f",{day}日," for day in range(1, 32))
    text = f"日流量年表\n観測所名,橋\n{days}\n2021年\n1月{',2.5, ' * 30},9,$\n2月{',3, ' * 28}\n"
    flow = series(read(save(tmp_path, text, encoding="cp932")), "discharge")
    assert (len(flow), flow.count(), flow.iloc[-1]) == (59, 58, 3)


@pytest.mark.parametrize(
    ("dates", "january"),
    [("202101 202102", 2), ("2021011 2021012 2021013 2021021 2021022 2021023", 6)],
)
def test_the_cdt_layout(tmp_path, dates, january):
    text = "ID,A1,B2\nLON,36.8,37.1\nDEKADAL/LAT,-1.3,-0.5\nELEV,1790,1500\n"
    text += "".join(f"{date},2,{-99 if at else 1}\n" for at, date in enumerate(dates.split()))
    data = read_text(tmp_path, text, units={"precipitation": "mm"})
    assert list(data.latitude) == [-1.3, -0.5] and series(data).iloc[0] == january
    assert series(data, site=1).count() <= 1


@pytest.mark.parametrize("second", ["{v}", "7"])
def test_two_usgs_series_are_joined_only_if_they_agree(tmp_path, second):
    text = "agency_cd\tsite_no\tdatetime\t1_00060_00003\t2_00060_00003\n"
    text += rows("USGS\t9\t{d:%F}\t{v}\t" + second, DAYS[:9]) + "USGS\t9\t2021-01-10\t\t100\n"
    path, options = save(tmp_path, text), ReadOptions(variables=["discharge"])
    if second == "7":
        with pytest.raises(InputError, match="discharge=2_00060_00003"):
            read(path, options=options)
    else:
        assert series(read(path), "discharge").iloc[-1] == pytest.approx(2.8317, abs=1e-4)
