"""What people and providers call the variables, and the other columns of a table."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from dryline.readers.units import parse_unit, suits
from dryline.variables import VARIABLES


def _by_name(names: dict[str, str]) -> dict[str, str]:
    return {name: meaning for meaning, listed in names.items() for name in listed.split()}


# In NetCDF and GRIB: ECMWF, CMIP and CORDEX, E-OBS, CRU, GTSM and GloFAS.
SHORT_NAMES = _by_name({
    "precipitation": "tp tprate mtpr avg_tprate pr rr pre prate rfe rf",
    "temperature": "t2m tas tg tmp",
    "temperature_max": "mx2t mx2t24 mx2t3 mx2t6 tasmax tx tmx",
    "temperature_min": "mn2t mn2t24 mn2t3 mn2t6 tasmin tn tmn",
    "dewpoint": "d2m tdps",
    "relative_humidity": "hurs hu",
    **{f"soil_moisture_{layer}": f"swvl{layer}" for layer in range(1, 5)},
    "soil_moisture": "mrsos",
    "model_potential_evaporation": "pev evspsblpot",
    "evaporation": "e evspsbl",
    "runoff": "ro mrro",
    "snowfall": "sf prsn",
    "snowmelt": "smlt snm",
    "snow_water": "sd snw",
    "snow_cover": "snowc snc",
    "solar_radiation": "ssrd rsds qq",
    "net_solar_radiation": "ssr",
    "net_thermal_radiation": "str",
    "latent_heat": "slhf hfls",
    "wind_u": "u10 uas",
    "wind_v": "v10 vas",
    "wind_speed": "si10 sfcWind fg",
    "surface_pressure": "sp ps",
    "sea_level_pressure": "msl psl pp",
    "sea_level": "waterlevel",
    "discharge": "dis24 dis06 avg_dis dis",
})  # fmt: skip

# Caravan's streamflow is a depth over the catchment.
CARAVAN = {
    "total_precipitation_sum": ("precipitation", "mm"),
    "temperature_2m_mean": ("temperature", "degC"),
    "temperature_2m_max": ("temperature_max", "degC"),
    "temperature_2m_min": ("temperature_min", "degC"),
    "dewpoint_temperature_2m_mean": ("dewpoint", "degC"),
    **{
        f"volumetric_soil_water_layer_{layer}_mean": (f"soil_moisture_{layer}", "m3/m3")
        for layer in range(1, 5)
    },
    "potential_evaporation_sum": ("model_potential_evaporation", "mm"),
    "potential_evaporation_sum_ERA5_LAND": ("model_potential_evaporation", "mm"),
    "potential_evaporation_sum_FAO_PENMAN_MONTEITH": ("pet", "mm"),
    "snow_depth_water_equivalent_mean": ("snow_water", "mm"),
    "surface_net_solar_radiation_mean": ("net_solar_radiation", "W/m2"),
    "surface_net_thermal_radiation_mean": ("net_thermal_radiation", "W/m2"),
    "surface_pressure_mean": ("surface_pressure", "kPa"),
    "u_component_of_wind_10m_mean": ("wind_u", "m/s"),
    "v_component_of_wind_10m_mean": ("wind_v", "m/s"),
    "streamflow": ("runoff", "mm/d"),
}

# Words in a header, run together and without accents.
_WORDS = _by_name({
    "precipitation": "precipitation precipitations precip prec prcp pcp pcpn ppt pptn pr pre rr tp "
    "p rain rainfall rains niederschlag niederschlagshohe regen neerslag pluie precipitacion "
    "niederschlagshoehe precipitacao precipitazione precipitazioni lluvia chuva pioggia opad "
    "opady nederbord nedbor prectotcorr prectot осадки",
    "temperature": "temperature temp t ta tavg tave tmean tmed tmoy tm tg tas t2m tair temperatur "
    "temperatura temperatuur lufttemperatur температура",
    "temperature_max": "tmax tx tasmax tmx maxt",
    "temperature_min": "tmin tn tasmin tmn mint",
    "dewpoint": "dewpoint dewpointtemperature tdew td d2m t2mdew",
    "relative_humidity": "humidity rh hurs relhum rh2m",
    "vapour_pressure_deficit": "vpd vaporpressuredeficit",
    "soil_moisture": "sm swc vwc rzsm soilwater soilwatercontent bodenfeuchte",
    **{
        f"soil_moisture_{n}": f"swvl{n} volumetricsoilwaterlayer{n}" for n in range(1, 5)
    },
    "pet": "et0 eto etp etref refet potentialevapotranspiration referenceevapotranspiration "
    "potentialevaporation referenceet potentialet et0faoevapotranspiration",
    "evaporation": "evap aet evapotranspiration actualevapotranspiration",
    "snow_water": "swe snowwaterequivalent",
    "solar_radiation": "rs srad ssrd rsds globalradiation shortwaveradiation radn "
    "allskysfcswdwn",
    "net_radiation": "rn rnet netrad",
    "sunshine": "sun sunshineduration",
    "wind_u": "u10",
    "wind_v": "v10",
    "wind_speed": "wind ws sfcwind ws2m",
    "surface_pressure": "sp stationpressure",
    "sea_level_pressure": "slp msl mslp psl",
    "sea_level": "sea seawaterlevel oswl hw highwater tidelevel",
    "surge": "stormsurge skewsurge",
    "water_level": "level stage wl gaugeheight gageheight riverlevel waterstand wasserstand "
    "livello nivel niveau cota",
    "discharge": "q flow streamflow riverflow riverdischarge abfluss debit caudal vazao afvoer",
    "storage": "reservoirstorage storedvolume volume volumen armazenamento almacenamiento "
    "speicherinhalt",
    "groundwater": "head gwl groundwaterlevel groundwaterhead watertable hydraulichead "
    "piezometrichead grondwaterstand stijghoogte grundwasserstand",
    "groundwater_depth": "dtw depthtowater depthtowaterlevel depthtogroundwater "
    "depthtowatertable watertabledepth flurabstand",
}) | {name.replace("_", ""): name for name in VARIABLES}  # fmt: skip
_PLAIN = "total sum amount depth mean avg average daily monthly hourly air 2m 10m relative of in "
_PLAIN += (
    "value observed obs volumetric root zone rootzone mensual mensal diaria media moyenne rate"
)
_EXTREME = _by_name(
    {"max": "max maximum maxima highest high", "min": "min minimum minima lowest low"}
)
# A column about a variable, and not of it.
_ABOUT = re.compile(
    "flags?|qc|qa|quality|code|cd|status|source|days|count|n|anom(aly)?|normals?|clim(atology)?|"
    "prob(ability)?|index|spi|spei|cum(ul|ulative)?|accumulated|ytd|std|sd|err(or)?|rank|"
    "percentile|dir(ection)?|gusts?|duration|hours|attributes|convective|type|soil|water|skin|"
    "apparent|specific|deficit|departure|uncertainty|id|name|time|date|annual|snow|solid"
)

# Too common to name a variable unless a unit confirms it.
_VAGUE = ("volume", "volumen", "head")
_DEPTH = re.compile(
    r"\b(depth|dtw|(m|ft)?bg[ls]|below (ground|surface|land)|"
    r"profundidade?|profondeur|flurabstand)\b"
)

_OF_THE_CLOCK = ("utc", "gmt", "local", "deg", "lst", "cet", "solare", "legale", "locale")
# Longer text is no column's name, and would be slow to search.
_LONGEST_NAME = 200
_DEPTHS = re.compile(
    r"(?i)(?<![\d.])(?:(\d+)[\s_]*(?:cm)?[\s_]*(?:to|-|–|_)[\s_]*)?(\d+)[\s_]*cm(?![a-z\d³/])"
)
_SOIL_LAYERS = {(0, 7): 1, (7, 28): 2, (28, 100): 3, (100, 255): 4, (100, 289): 4}
_NOT_OF_THE_AIR = {"ground", "grass", "sea", "road", "wet", "lake", "river"}
_RATE = re.compile(r"(?i)[\s_]*(?:(?<![a-z])per[\s_]*|/ ?)(hour|hr|h|day|d)\b")

ROLE_WORDS = _by_name({
    "date": "date dates datetime timestamp validtime datum fecha data dato yyyymmdd yyyymm "
    "yearmonth period periode messdatum obsdate observationdate validdate monthyear дата "
    "timestampstart readingdate dt ds ym systemtimestart epoch unixtime",
    "time": "time hour hh hr hhmm uhrzeit zeit heure hora ora tijd",
    "year": "year yr yyyy jahr annee an ano anno jaar rok ar год",
    "month": "month mon mo mm mnth monat mois mes mese maand месяц",
    "day": "day dd dy tag jour dia giorno dag dayofmonth день",
    "day_of_year": "doy dayofyear yday julianday jday",
    "dekad": "dekad dekade decadal",
    "pentad": "pentad",
    "minute": "minute minutes",
    "station": "station stationid stationcode stationno stationnumber stationsid stn stnid staid "
    "site siteid siteno sitecode gauge gaugeid gage location locationid estacion estacao "
    "stazione poste",
    "id": "id code codigo system sistema reservoir reservatorio embalse well wellid",
    "name": "name stationname sitename gaugename nome nombre nom naam",
    "latitude": "latitude lat breite latitud",
    "longitude": "longitude lon long lng lange longitud",
    "member": "member number ensemble ensemblemember realization realisation",
    "issued": "issued issuetime issuedate issuedat forecastreferencetime",
    "variable": "variable parameter element observedvariable",
    "value": "value values wert valor valeur waarde",
    "unit": "unit units einheit",
    "quality": "quality status flag qualityflag",
    "other": "elevation elev altitude alt height index row no nr unnamed0 notes comment remarks "
    "systemindex imageid geo",
})  # fmt: skip


@dataclass(frozen=True)
class Meaning:
    variable: str
    unit: str | None
    # What else the name says, such as a place: "beckton" in precip_beckton_mm.
    qualifier: str = ""


def words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def role(header: str) -> str | None:
    """What a column is, other than a variable.

    >>> role("Date (dd/mm/yyyy)"), role("Station ID"), role("rain")
    ('date', 'station', None)
    """
    if len(header) > _LONGEST_NAME:
        return None
    parts = words(re.sub(r"[(\[].*", "", header)) or words(header)
    parts = [word for word in parts if word not in _OF_THE_CLOCK]
    if found := ROLE_WORDS.get("".join(parts)):
        return found
    if parts[-2:] == ["station", "number"]:  # with its agency's name before it
        return "station"
    return "date" if {"date", "datum", "fecha"} & set(parts) else None


def split_unit(header: str) -> tuple[str, str | None]:
    """Take the unit out of a header.

    >>> split_unit("Rain (mm/day)"), split_unit("flow_m3_s")
    (('Rain', 'mm/day'), ('flow', 'm3_s'))
    """
    if len(header) > _LONGEST_NAME:
        return header, None
    for match in re.finditer(r"[(\[]([^)\]]*)[)\]]", header):
        inner = re.sub(r"^in (?=.)", "", match[1].strip())
        for unit in (inner, *re.split("[,;]", inner)):
            if parse_unit(unit):
                return (header[: match.start()] + header[match.end() :]).strip(), unit.strip()
    for match in re.finditer(r"[\s_,./-]+|(?=[°º%])|(?<=[a-z]{3})(?=MM$|mm$|Mm$|[CF]$)", header):
        unit = header[match.end() :].strip()
        # A bare number is a layer or a station, and a bare "min" or "s" no duration.
        bare = unit.lower() in ("1", "min", "s", "-") or header[: match.start()].lower().endswith(
            "per"
        )
        if match.start() and parse_unit(unit) and not bare:
            return header[: match.start()], unit
    return header, None


def rate_period(header: str) -> str | None:
    """The period of a column whose name says that it holds rates, and not in which unit.

    >>> rate_period("rainfall_per_hour"), rate_period("Rain (mm per hour)")
    ('h', None)
    """
    stem, unit = split_unit(header[:_LONGEST_NAME])
    match = _RATE.search(stem)
    if match is None and stem.upper() in ("PRECTOTCORR", "PRECTOT") and "/d" in (unit or ""):
        return "day"
    return match and ("h" if match[1][0] in "hH" else "day")


@lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | None:
    """The variable that a column's name stands for.

    >>> recognise("Max. temp (°F)")
    Meaning(variable='temperature_max', unit='°F', qualifier='')
    """
    if len(header) > _LONGEST_NAME:
        return None
    depths = _DEPTHS.search(header)
    rest = header[: depths.start()] + header[depths.end() :] if depths else ""
    found = _recognise(rest.replace("()", "").strip(" _")) if depths else None
    if depths and found and found.variable.startswith("soil_moisture"):
        layer = _SOIL_LAYERS.get((int(depths[1] or -1), int(depths[2])))
        return replace(found, variable=f"soil_moisture_{layer}" if layer else "soil_moisture")
    if found and found.variable.startswith("temperature") and depths and int(depths[2]) < 150:
        return None  # of the soil, or just above it
    found = _recognise(header)
    if found and found.variable.startswith("temperature"):
        return None if _NOT_OF_THE_AIR & set(found.qualifier.split("_")) else found
    # Fresh snow is measured in cm or inches, and holds a tenth as much water, more or less.
    fresh = found and found.variable == "snowfall" and parse_unit(found.unit or "")
    return None if fresh and fresh.factor in (0.01, 0.0254) else found


def _recognise(header: str) -> Meaning | None:
    name, unit = split_unit(header)
    name = _RATE.sub("", name)
    if header.lower() in ("wind_u", "wind_v") or "".join(words(header)) in _WORDS:
        name, unit = header, None
    parts = words(name)
    spans = [(i, i + size) for size in (5, 4, 3, 2, 1) for i in range(len(parts) - size + 1)]
    spans.sort(key=lambda span: -len("".join(parts[span[0] : span[1]])))
    start, stop = next((s for s in spans if "".join(parts[s[0] : s[1]]) in _WORDS), (0, 0))
    if not stop:
        return None
    key = "".join(parts[start:stop])
    variable, rest = _WORDS[key], parts[:start] + parts[stop:]
    if any(_ABOUT.fullmatch(word) for word in rest):
        return None
    extreme = next((_EXTREME[word] for word in rest if word in _EXTREME), None)
    if extreme and variable == "temperature":
        variable += f"_{extreme}"
    elif extreme and VARIABLES[variable].daily != extreme:
        return None
    rest = [word for word in rest if word not in _EXTREME and word not in _PLAIN.split()]
    if (
        unit
        and len(unit) == 1
        and unit.isalpha()
        and header.endswith(unit)
        and not suits(unit, variable)
    ):
        rest, unit = [*rest, unit.lower()], None  # rain_a, rain_b, rain_c
    if any(re.fullmatch(r"x ?10+|10+x|tenths?|hundredths?|scaled", word) for word in rest):
        return Meaning(variable, header)  # no unit that we know
    if (
        unit is None
        and len(key) > 2
        and (bracket := re.search(r"[(\[](.*[/%].*|.*\d ?mm)[)\]]", header))
    ):
        # What looks like a unit, but is none we know, must not pass for a place.
        rest = [word for word in rest if word not in words(bracket[1])]
        return Meaning(variable, bracket[1], "_".join(rest))
    if unit is None:
        # The unit may also stand before a station's name: rain_mm_oxford.
        unit = next((word for word in rest if len(word) > 1 and suits(word, variable)), None)
        rest = [word for word in rest if word != unit]
    if variable == "storage_percent":
        unit = unit or "%"
    if variable == "discharge" and unit and suits(unit, "runoff"):
        variable = "runoff"
    fits = bool(unit and suits(unit, as_measured(variable, header, unit)))
    if not fits and (key in _VAGUE or (len(key) < 3 and (rest or unit)) or (rest and unit)):
        return None
    return Meaning(variable, unit, "_".join(rest))


def as_measured(variable: str, header: str, unit: str | None) -> str:
    """Storage may come as a share of capacity, and groundwater as a depth below the ground.

    >>> as_measured("storage", "Volume", "%"), as_measured("groundwater", "Level (m bgl)", "m")
    ('storage_percent', 'groundwater_depth')
    """
    if variable == "storage" and unit and suits(unit, "storage_percent"):
        return "storage_percent"
    if variable == "groundwater" and _DEPTH.search(" ".join(words(header))):
        return "groundwater_depth"
    return variable
