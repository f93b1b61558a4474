"""The formats that a declaration describes."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from dryline.readers.gauges.common import blanked, is_any
from dryline.readers.gauges.provider import Provider, Start, column_like, with_station
from dryline.readers.names import Meaning
from dryline.readers.options import DECIMAL_YEAR
from dryline.readers.tables.layout.preamble import stated
from dryline.readers.tables.numbers import parse_degrees
from dryline.readers.tables.table import RawTable, StationLabel, each

RAIN, FLOW = ("precipitation", "mm"), ("discharge", "m3/s")
MEAN, HIGH, LOW = ((f"temperature{which}", "degC") for which in ("", "_max", "_min"))
_SEP = r" *[,;\t|][ ,;\t|]*"

STARTS = (
    # DINOloket, whose first table is of the well's tube.
    Start(r"-?\w", names=r".*\bPeildatum\b.*\n"),
    # USGS field visits, with a line of widths under the names.
    Start(r"(?!#).*\d{8}", names=r"(?!#).*\bsite.no\b.*\blev.dt\b.*\n"),
    # BODC
    Start(r"\d+\)? +\d{4}/", names=r"Cycle +Date +Time +ASLV"),
    # SMHI, under small tables about the station.
    Start(r"\d{4}-", names=r"(Fr.{1,2}n )?Datum.Tid \(UTC\).*\n", mark="Stationsnamn"),
    # NRFA
    Start(r"\d+[-/. ]\w+|[a-z]{3,9} \d", mark=rf"^[ \t,;]*dataType{_SEP}(id|parameter){_SEP}"),
    # PSMSL
    Start(
        rf"\d{{4}}[.,]\d{{3,4}}{_SEP}-?\d+{_SEP}\d+{_SEP}[01]{{1,3}}[ \t,;]*$",
        mark=r"\d{4}[.,]0417",
        date_format=DECIMAL_YEAR,
    ),
)


def _aemet(table: RawTable) -> RawTable:
    """Month 13 is the year. "Acum" is rain that a later day's figure includes."""
    if "date" in table.roles:
        table = table.take(~each(_is_whole_year, table[table.roles["date"]], bool))
    elif not column_like(table, "prec|precipitacion"):
        table = replace(table, roles={k: name for k, name in table.roles.items() if k != "day"})
    for name, meaning in (table.meanings or {}).items():
        waiting = is_any(table[name], "acum")
        if meaning.variable == "precipitation" and waiting.any():
            closing = np.append(False, waiting[:-1]) & ~waiting
            table = table.with_column(
                f"{name} flag", np.where(closing, "accumulated", "").astype(object)
            )
            table = blanked(table, name, waiting)
    return table


def _is_whole_year(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{4}-13", cell))


def _meteoswiss(table: RawTable) -> RawTable:
    """A parameter's last but one letter is its step. Hours and minutes are stamped at their end."""
    steps = {name[-2].lower() for name in table.meanings or ()}
    return replace(table, stamp="end" if steps & set("hzs") else None, monthly=steps == {"m"})


def _bdmep(table: RawTable) -> RawTable:
    line = stated(table.title, r"Esta\S{1,4}o") or stated(table.title, "Nome") or ""
    name = re.sub(r" *\(OMM.*", "", line) or None
    return with_station(table, stated(table.title, "Codigo Estacao"), name)


def _dinoloket(table: RawTable) -> RawTable:
    """A well has a filter at each depth. Without a level on the datum, there is only the depth."""
    meanings = table.meanings or {}
    filled = [name for name in meanings if (table[name] != "").any()] or list(meanings)
    table = replace(table, meanings={filled[0]: meanings[filled[0]]})
    well, tube = table.roles["station"], column_like(table, "filternummer")
    if tube is None:  # a staff gauge
        return replace(table, meanings={filled[0]: Meaning("water_level", "cm")})
    tubes = each(lambda cell: cell.removesuffix(".0").zfill(3), table[tube])
    return table.with_column(well, table[well] + "-" + tubes)


def _bodc(table: RawTable) -> RawTable:
    """T marks a value that was interpolated."""
    (name,) = table.meanings or {}
    return table.with_column(name, each(lambda cell: cell.removesuffix("T"), table[name]))


def _field_visits(table: RawTable) -> RawTable:
    """A visit has a row for each datum, and may be dated by its month or year alone."""
    days = ~each(_lacks_a_day, table[table.roles["date"]], bool)
    table, meanings = table.take(days) if days.any() else table, table.meanings or {}
    name = next((name for name in meanings if (table[name] != "").any()), next(iter(meanings)))
    table = table.take(table[name] != "") if (table[name] != "").any() else table
    if datum := name.lower().startswith("sl") and column_like(table, "sldatumcd"):
        table = table.take(table[datum] == table[datum][-1])
    # Of two visits on a day, the later stands.
    keys = table[table.roles["station"]] + " " + table[table.roles["date"]]
    last = len(keys) - 1 - np.unique(keys[::-1].astype(str), return_index=True)[1]
    return replace(table.take(np.sort(last)), meanings={name: meanings[name]})


def _lacks_a_day(cell: str) -> bool:
    parts = re.findall(r"\d+|[A-Za-z]{3,}", cell)
    return len(parts) < 3 and not re.fullmatch(r"\d{5}|\d{8}", cell)


def _smhi(table: RawTable) -> RawTable:
    """The second line names the station, and the last above the table has its latest position."""
    rows = [line.split(table.delimiter) for line in table.title]
    name = rows[1][0] if len(rows) > 1 else None
    north, east = map(parse_degrees, ["", "", *filter(None, rows[-1] if rows else ())][-2:])
    stamp = "end" if "time" in table.roles else None
    return replace(table, stations={"": StationLabel(None, name, north, east)}, stamp=stamp)


def _fmi(table: RawTable) -> RawTable:
    """Rain of -1 is none. A day's values come in two rows, at 00:00 and 06:00."""
    for name, meaning in (table.meanings or {}).items():
        if meaning.variable == "precipitation":
            table = table.with_column(name, np.where(is_any(table[name], "-1"), "0", table[name]))
    if "time" in table.roles and len(set(table[table.roles["time"]])) > 2:
        return replace(table, stamp="end")
    return replace(table, roles={key: name for key, name in table.roles.items() if key != "time"})


def _gsod(table: RawTable) -> RawTable:
    """A zero flagged H or I stands for a day whose rain was not reported."""
    for name, meaning in (table.meanings or {}).items():
        lacking = is_any(table[name], "99.99" if meaning.variable == "precipitation" else "9999.9")
        if flags := meaning.variable == "precipitation" and column_like(table, "prcpattributes"):
            lacking |= is_any(table[flags], "h", "i")
        table = blanked(table, name, lacking)
    return table


PROVIDERS = (
    Provider(
        "GSOD",
        "gsod",
        marks=("station", "date", "prcp", "frshtt"),
        roles={key: key for key in ("station", "date", "name", "latitude", "longitude")},
        values={
            "prcp": ("precipitation", "in"),
            "temp": ("temperature", "degF"),
            "max": ("temperature_max", "degF"),
            "min": ("temperature_min", "degF"),
        },
        mend=_gsod,
    ),
    Provider(
        "SMHI",
        "smhi",
        marks=("kvalitet", "representativ(tdygn|manad)|tidutc"),
        roles={"date": "representativ(tdygn|manad)|datum", "time": "tidutc"},
        values={"nederbordsmangd": RAIN, "lufttemperatur": MEAN},
        zone="UTC",
        mend=_smhi,
    ),
    Provider(
        "FMI",
        "fmi",
        marks=("vuosi", "kk|kuukausi"),
        roles={
            "year": "vuosi",
            "month": "kk|kuukausi",
            "day": "pv|paiva",
            "time": "klo|aika(utc|paikallinenaika)",
            "station": "havaintoasema",
        },
        values={
            "(kuukauden)?sade(maara|summa)mm": RAIN,
            "(ilman|kuukauden)(keski)?lampotila(deg)?c": MEAN,
            "ylinlampotila(deg)?c": HIGH,
            "alinlampotila(deg)?c": LOW,
        },
        mend=_fmi,
    ),
    Provider(
        "MET Norway",
        "met-norway",
        marks=("stasjon", "tidnorsknormaltid"),
        roles={"date": "tidnorsknormaltid", "station": "stasjon", "name": "navn"},
        # A month's highest and lowest are extremes, and no means of the days'.
        values={
            "nedbør(døgn|mnd)": RAIN,
            "middeltemperatur(døgn|mnd)|lufttemperatur": MEAN,
            "maksimumstemperaturdøgn": HIGH,
            "minimumstemperaturdøgn": LOW,
        },
        date_order="dmy",
        zone="+01:00",
    ),
    Provider(
        "CDEC",
        "cdec",
        marks=("stationid", "sensornumber", "sensortype", "datetime", "value"),
        roles={"date": "datetime", "station": "stationid"},
        coded=("value", "sensornumber"),
        unit="units",
        values={
            "15": ("storage", None),
            "20|41": ("discharge", None),
            "1": ("water_level", None),
            "45": ("precipitation", None),
            "3|82": ("snow_water", None),
        },
        missing="[ab]rt",  # above or below the rating table
    ),
    Provider(
        "Environment Agency",
        "ea",
        marks=("measure", "datetime", "value", "quality"),
        roles={"date": "datetime", "quality": "quality"},
        coded=("value", "measure"),
        values={
            ".*flow[mi]\\d+m3s.*": FLOW,
            ".*rainfallt\\d+mm.*": RAIN,
            ".*gw(dipped|logged).*maod.*": ("groundwater", "m"),
            ".*level(i|max)\\d+m.*": ("water_level", "m"),
        },
    ),
    Provider(
        "AEMET",
        "aemet",
        marks=("indicativo", "fecha|a[a-z]{0,3}o"),
        roles={
            "date": "fecha",
            "year": "a[a-z]{0,3}o",
            "month": "mes",
            "day": "d[a-z]{0,2}a",
            "station": "nombre",
        },
        values={
            "prec|precipitacion(mm)?|prectotal|pmes": RAIN,
            "tmed|tmedia|tmmes": MEAN,
            "tmax|tmmax|tmaxmed(ia)?": HIGH,
            "tmin|tmmin|tminmed(ia)?": LOW,
            "hrmedia": ("relative_humidity", "%"),
            "sol": ("sunshine", "h"),
        },
        date_order="dmy",
        mend=_aemet,
    ),
    Provider(
        "MeteoSwiss",
        "meteoswiss",
        marks=("stationabbr|stationlocation|stn", "referencetimestamp|date|time"),
        roles={
            "date": "referencetimestamp|date|time",
            "station": "stationabbr|stationlocation|stn",
        },
        values={
            "r(hs|re)150[mdhz]0": RAIN,
            "rka150d0": RAIN,
            "t(hs|re)200[mdhs]0": MEAN,
            "t(hs|re)200dx|t(hs|re)2dymx": HIGH,
            "t(hs|re)200dn|t(hs|re)2dymn": LOW,
            "erefao[mdh]0": ("pet", "mm"),
            "ure200[mdhs]0": ("relative_humidity", "%"),
            "gre000[mdhz]0": ("solar_radiation", "W/m2"),
        },
        date_order="dmy",
        zone="UTC",
        mend=_meteoswiss,
    ),
    Provider(
        "INMET BDMEP",
        "inmet",
        marks=("estacao", "data", "hora", "precipitacao(total)?|temp(max|min)ima(media)?"),
        # Each of a day's two or three rows has some of its values, so the hour is not read.
        roles={"date": "data", "station": "estacao"},
        values={
            "precipitacao(total)?": RAIN,
            "tempcomp(ensada)?media": MEAN,
            "tempmaxima(media)?": HIGH,
            "tempminima(media)?": LOW,
            "umidaderelativamedia": ("relative_humidity", "%"),
            "insolacao(total)?": ("sunshine", "h"),
            "velocidade(do)?ventomedia": ("wind_speed", "m/s"),
        },
        date_order="dmy",
        mend=_bdmep,
    ),
    Provider(
        "INMET BDMEP",
        "inmet",
        marks=("datamedicao", "[a-z]+(diari[oa]|mensal)[a-z]*"),
        roles={"date": "datamedicao"},
        values={
            "precipitacaototal(diario|mensal)(aut)?mm": RAIN,
            "temperaturamedia(compensada)?(diaria|mensal)(aut)?.{0,2}c": MEAN,
            "temperaturamaxima(diaria|mediamensal)(aut)?.{0,2}c": HIGH,
            "temperaturaminima(diaria|mediamensal)(aut)?.{0,2}c": LOW,
            "umidaderelativadoarmedia(diaria|mensal)(aut)?": ("relative_humidity", "%"),
            "insolacaototal(diario|mensal)h": ("sunshine", "h"),
        },
        date_order="dmy",
        mend=_bdmep,
    ),
    Provider(
        "INMET",
        "inmet",
        marks=(
            "data(yyyymmdd|medicao)?",
            "hora(utc|medicao)",
            "precipita.{2,4}ototalhor.{1,2}riomm",
        ),
        roles={"date": "data(yyyymmdd|medicao)?", "time": "hora(utc|medicao)"},
        values={
            "precipita.{2,4}ototalhor.{1,2}riomm": RAIN,
            "temperaturadoarbulbosecohoraria.{0,2}c": MEAN,
            "temperaturadopontodeorvalho.{0,2}c": ("dewpoint", "degC"),
            "umidaderelativadoarhoraria": ("relative_humidity", "%"),
            "ventovelocidadehorariams": ("wind_speed", "m/s"),
        },
        zone="UTC",
        mend=partial(replace, stamp="end"),
    ),
    Provider(
        "DINOloket",
        "dinoloket",
        marks=("locatie", "peildatum"),
        roles={"date": "peildatum", "station": "locatie"},
        values={
            "standcmtovnap": ("groundwater", "cm"),
            "standcmtovmv": ("groundwater_depth", "cm"),
            "standcmtovmp": ("groundwater_depth", "cm"),
        },
        date_order="dmy",
        mend=_dinoloket,
    ),
    Provider(
        "BODC",
        "bodc",
        marks=("cycle", "date", "time"),
        roles={"date": "date", "time": "time"},
        values={"aslv[a-z0-9]{4}": ("sea_level", "m")},
        missing=r".*\d[mn]",  # improbable, and null
        station=("Port", "Site"),
        decimal=".",
        zone="UTC",
        mend=_bodc,
    ),
    Provider(
        "USGS field visits",
        "usgs",
        marks=("siteno", "levdt"),
        roles={"date": "levdt", "station": "siteno"},
        values={"levva": ("groundwater_depth", "ft"), "sllevva": ("groundwater", "ft")},
        mend=_field_visits,
    ),
    Provider(
        "USGS Water Data",
        "usgs",
        marks=("monitoringlocationid", "parametercode", "time", "value"),
        roles={"date": "time", "station": "monitoringlocationid", "quality": "approvals?status"},
        coded=("value", "parametercode"),
        values={
            "0*60": ("discharge", "ft3/s"),
            "0*65": ("water_level", "ft"),
            "0*45": ("precipitation", "in"),
            "0*54": ("storage", "af"),
            "72019": ("groundwater_depth", "ft"),
            "62610": ("groundwater", "ft"),
            "62611": ("groundwater", "ft"),
            "72279|62620": ("sea_level", "ft"),
        },
    ),
    Provider(
        "Water Survey of Canada",
        "wsc",
        marks=("id", "param", "date", "value", "sym"),
        roles={"date": "date", "station": "id"},
        coded=("value", "param"),
        values={"1": FLOW, "2": ("water_level", "m")},
    ),
    Provider(
        "IDEAM",
        "ideam",
        marks=("codigoestacion", "etiqueta", "fecha", "valor"),
        roles={
            "date": "fecha",
            "station": "codigoestacion",
            "name": "nombreestacion",
            "latitude": "latitud",
            "longitude": "longitud",
        },
        coded=("valor", "etiqueta"),
        values={
            "ptpm(con|ttm)": RAIN,
            "tssmmedia[dm]": MEAN,
            "tmx(con|mediam)": HIGH,
            "tmn(con|mediam)": LOW,
            "qmedia[dm]": FLOW,
            "nvmedia[dm]": ("water_level", "cm"),
        },
    ),
)
