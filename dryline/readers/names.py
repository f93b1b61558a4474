"""What a column's name says: its variable and unit, or its role."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from dryline.readers.units import parse_unit, suits
from dryline.readers.vocabulary import EXTREME_WORDS, ROLE_WORDS, VARIABLE_WORDS
from dryline.variables import VARIABLES

_PLAIN = "total sum amount depth mean avg average daily monthly hourly air 2m 10m relative of in "
_PLAIN += (
    "value observed obs volumetric root zone rootzone mensual mensal diaria media moyenne rate"
)
# A column about a variable, and not of it.
_ABOUT = re.compile(
    "flags?|qc|qa|quality|code|cd|status|source|days|count|n|anom(aly)?|normals?|clim(atology)?|"
    "prob(ability)?|index|spi|spei|cum(ul|ulative)?|accumulated|ytd|std|sd|err(or)?|rank|"
    "percentile|dir(ection)?|gusts?|duration|hours|attributes|convective|type|soil|water|skin|"
    "apparent|specific|deficit|departure|uncertainty|id|name|time|date|annual|snow|solid|"
    "品質情報|均質番号|現象なし情報"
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
_NOT_OF_THE_AIR = {"ground", "grass", "sea", "road", "wet", "lake", "river", "stream", "agua",
                   "eau", "acqua", "wasser", "vode", "vody", "wody", "suelo", "solo", "sol",
                   "boden", "orvalho", "rocio", "rosee", "rugiada", "umido", "humedo"}  # fmt: skip
_RATE = re.compile(r"(?i)[\s_]*(?:(?<![a-z])per[\s_]*|/ ?)(hour|hr|h|day|d)\b")


@dataclass(frozen=True)
class Meaning:
    variable: str
    unit: str | None
    # What else the name says, such as a place: "beckton" in precip_beckton_mm.
    qualifier: str = ""


def words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    if text.isascii():
        return re.findall(r"[a-z0-9]+", text.lower())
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
    if header.lower() in ("wind_u", "wind_v") or "".join(words(header)) in VARIABLE_WORDS:
        name, unit = header, None
    parts = words(name)
    spans = [(i, i + size) for size in (5, 4, 3, 2, 1) for i in range(len(parts) - size + 1)]
    spans.sort(key=lambda span: -len("".join(parts[span[0] : span[1]])))
    start, stop = next((s for s in spans if "".join(parts[s[0] : s[1]]) in VARIABLE_WORDS), (0, 0))
    if not stop:
        return None
    key = "".join(parts[start:stop])
    variable, rest = VARIABLE_WORDS[key], parts[:start] + parts[stop:]
    if any(_ABOUT.fullmatch(word) for word in rest):
        return None
    extreme = next((EXTREME_WORDS[word] for word in rest if word in EXTREME_WORDS), None)
    if extreme and variable == "temperature":
        variable += f"_{extreme}"
    elif extreme and VARIABLES[variable].daily != extreme:
        return None
    rest = [word for word in rest if word not in EXTREME_WORDS and word not in _PLAIN.split()]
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
    if variable == "evaporation" and unit and suits(unit, "lake_evaporation"):
        variable = "lake_evaporation"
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
