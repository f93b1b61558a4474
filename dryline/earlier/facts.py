"""Facts for records of the first release, which stored only sentences.

The patterns are that release's wording, and so never change. Numbers come from the record's own
fields where it has them.
"""

import re
from datetime import date

from dryline.core.records import Alert, Event, Facts, Figure, StationMonth, Worded
from dryline.core.sentences.writers import facts_of

_DAY = r"(\d{4}-\d\d-\d\d)"
_READING = r"(.+?) -?[\d,.]+ ?(.*?)"
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_DRIVERS = {
    "sea level": "sea_level",
    "storm surge": "surge",
    "three-day rain": "precipitation",
    "river flow": "discharge",
}
_PLAIN_FIGURES = {
    "New compound events": "compound_events",
    "Days not judged": "days_not_judged",
    "Days with missing data": "days_missing",
    "Return period of that reading": "level_period",
    "Highest reading": "highest_level",
    "Highest modelled level": "highest_modelled_level",
    "Dry days running at the month's end": "spell_days",
    "Longest dry spell": "longest_spell",
    "Highest temperature": "highest_temperature",
    "Days in deficit": "deficit_days",
    "Tested skill of that chance (Brier)": "brier_skill",
}


def recovered_facts(record: Worded) -> Facts:
    """The facts behind a record's sentences; empty where these do not tell them."""
    try:
        if isinstance(record, Alert):
            return _alert(record)
        if isinstance(record, Event):
            return (
                _drought(record)
                if "duration" in record.values
                else _event(record.summary, record.values)
            )
        if isinstance(record, Figure):
            return _figure(record)
        if isinstance(record, StationMonth):
            return _month(record)
        if reasons := getattr(record, "reasons", None):
            return facts_of("changes", causes=list(map(_note, reasons)))
        return _note(getattr(record, "text", ""))
    except (KeyError, ValueError):
        return {}


def _parts(pattern: str, text: str) -> tuple[str, ...]:
    if found := re.search(pattern, text, re.DOTALL):
        return found.groups()
    raise ValueError(text)


def _month_of(name: str) -> date:
    month, year = name.split()
    return date(int(year), _MONTHS.index(month) + 1, 1)


def _reading(name: str, unit: str, value: float | None) -> Facts:
    return {"driver": _DRIVERS.get(name.lower(), name), "value": value, "unit": unit}


def _event(text: str, values: dict[str, float | None]) -> Facts:
    if "threshold" in values:
        name, _ = _parts(r"(?:m, above|the water passed) (.+) \(([-\d.e+]+) m\)", text)
        chance = None if "level" in values else int(_parts(r"gives a (\d+)%", text)[0]) / 100
        levels = {"threshold": values["threshold"], "level": values.get("level")}
        return facts_of("water_level.event", name=name, probability=chance, **levels)
    years = values["return_period_years"]
    if "days" in values:
        heat = values["temperature_max"]
        return facts_of("spell.event", days=values["days"], temperature=heat, years=years)
    sea, sea_unit, rain, rain_unit = _parts(f"^{_READING} with {_READING}: return period", text)
    sea_part = _reading(sea, sea_unit, values["sea"])
    rain_part = _reading(rain, rain_unit, values["rain"])
    return facts_of("flood.event", sea=sea_part, rain=rain_part, years=years)


def _drought(event: Event) -> Facts:
    values, category = event.values, re.search(r"\(D(\d)\)", event.summary)
    return facts_of(
        "drought.event",
        start=event.start,
        months=values["duration"],
        peak=event.peak,
        lowest=values["peak"],
        category=int(category[1]) if category else None,
        rank=values["rank"],
        droughts=values["droughts_so_far"],
        end_hidden=event.summary.endswith("hides its end."),
    )


def _alert(alert: Alert) -> Facts:
    text, place = alert.description, alert.place_name
    if alert.hazard == "drought":
        [month] = _parts(r"^(?:In|There are no data for .* in) (\w+ \d{4})[,.]", text)
        over = alert.headline.startswith("Drought over")
        category = int(_parts(r"\(D(\d)\)", text)[0]) if over else alert.level
        return facts_of(
            "drought.alert",
            place=place,
            month=_month_of(month),
            category=category,
            share=alert.values[f"share_d{category}"],
            over=over,
            held=text.endswith("is certain."),
        )
    if alert.basis == "forecast":
        return _forecast(alert)
    event = _event(text, alert.values)
    if alert.hazard == "water_level":
        [peak] = _parts(f", on {_DAY}\\. This rests", text)
        return facts_of("water_level.observed", place=place, event=event, peak=peak)
    start, day = _parts(f"began on {_DAY} and [a-z ]+ {_DAY}", text)
    kind, name = ("spell", "end") if alert.hazard == "dry_hot_spell" else ("flood", "peak")
    years = float(alert.level_name.removesuffix("-year"))
    known = {"start": start, name: day, "ongoing": alert.end is None}
    return facts_of(f"{kind}.alert", place=place, level_years=years, event=event, **known)


def _forecast(alert: Alert) -> Facts:
    text, values = alert.description, alert.values
    day, time, peak = _parts(f"^The forecast of {_DAY} (\\S+) UTC.* m\\) on {_DAY}", text)
    track_record = None
    if found := re.search(r"of the (sea|weather).* caught (\d+)% of the (\d+) days", text):
        track_record = {
            "known": "drivers" if found[1] == "sea" else "predictors",
            "hit_rate": int(found[2]) / 100,
            "days_passed": int(found[3]),
        }
    return facts_of(
        "water_level.forecast",
        place=alert.place_name,
        name=alert.level_name,
        threshold=values["threshold"],
        issued=f"{day}T{time}:00Z",
        peak=peak,
        probability=alert.probability,
        **{name: values[f"level_{name}"] for name in ("median", "low", "high")},
        track_record=track_record,
        extrapolated="lies beyond what the model" in text,
    )


def _figure(figure: Figure) -> Facts:
    label, note = figure.label, figure.note
    missing, capped = figure.value is None, note == "or longer"
    if label in _PLAIN_FIGURES:
        name = _PLAIN_FIGURES[label]
        return facts_of("figure", name=name, missing=note == "no data", capped=capped)
    if figure.key == "level_drift":
        return facts_of("water_level.drift", missing=missing)
    if figure.key == "p_deficit":
        usual = None if missing else int(_parts(r"usually (\d+)%", note)[0]) / 100
        return facts_of("soil.chance", base_rate=usual)
    if figure.key.startswith("owed_to_"):
        return facts_of("soil.owed", cause=figure.key.removeprefix("owed_to_"))
    if label.startswith("Chance of"):
        name, month = _parts(r"^Chance of (?:passing )?(.+) in (\w+)$", label)
        number = _MONTHS.index(month) + 1
        if not figure.key.startswith("p_event_in_"):
            return facts_of("water_level.odds", name=name, month=number, in_season=not missing)
        skill = float(note.rpartition(" ")[2]) if "Brier" in note else None
        return facts_of("flood.odds", month=number, observed=not missing, skill=skill)
    opening, name = _parts(
        r"^(Highest|Return period of that|Past year's) (.+?)(?: alone| above the calibration's)?$",
        label,
    )
    driver = _DRIVERS.get(name, name)
    if opening.startswith("Return"):
        return facts_of("flood.period", driver=driver, capped=capped)
    kind = "flood.highest" if opening == "Highest" else "flood.drift"
    return facts_of(kind, driver=driver, missing=missing)


def _month(entry: StationMonth) -> Facts:
    text, numbers = entry.headline, {figure.key: figure.value for figure in entry.figures}
    if text == "Not available.":
        return facts_of("site.unavailable", detail=entry.unavailable or "")
    if "days_missing" not in numbers:
        return _soil(entry, numbers)
    size = "threshold" if "highest_level" in numbers else "return_period_years"
    worst = max(entry.events, key=lambda event: event.values[size] or 0, default=None)
    named = worst and {"event": _event(worst.summary, worst.values), "start": worst.start}
    missing = numbers["days_missing"]
    if "highest_level" in numbers:
        measured, modelled = numbers["highest_level"], numbers["highest_modelled_level"]
        day = None if measured is None else _parts(f"m, on {_DAY}", text)[0]
        levels = {"measured": measured, "measured_on": day, "modelled": modelled}
        return facts_of("water_level.month", **levels, worst=named, days_missing=missing)
    if "longest_spell" in numbers:
        season = re.match(r"Outside the warm season \((\w+)(?: to (\w+))?\)", text)
        if worst and named:
            named["end"] = None if "is still running" in text else worst.end
        return facts_of(
            "spell.month",
            judged=not entry.unavailable,
            rarest=named,
            days_missing=missing,
            season=season and [_MONTHS.index(name) + 1 for name in season.groups(season[1])],
        )
    if worst and named:
        named["ongoing"] = worst.ongoing
    absent = _parts("^No (.+) was recorded", text)[0] if entry.unavailable else None
    record = re.search(f" On {_DAY}, {_READING} was above the highest", text)
    return facts_of(
        "flood.month",
        absent=absent and _DRIVERS.get(absent, absent),
        events=len(entry.events),
        new=numbers["events"] or 0,
        rarest=named,
        days_missing=missing,
        record=record
        and {"day": record[1], "sea": _reading(record[2], record[3], numbers["highest_sea"])},
    )


def _soil(entry: StationMonth, numbers: dict[str, float | None]) -> Facts:
    text = entry.headline
    for opening, reason in (
        ("Outside the seasons", "off_season"),
        ("The record of this season", "short_record"),
        ("There is neither", "no_data"),
    ):
        if text.startswith(opening):
            return facts_of("soil.unjudged", reason=reason)
    article, known = _parts(r" of (the )?(\d+) days", text)
    rate, names = _parts(r"lowest (\d+)% for (.+?), on", text) if "lowest" in text else ("0", "")
    season = [_MONTHS.index(name) + 1 for name in re.findall(r"\w+", names)]
    if "-" in names:
        season = [(season[0] + n - 1) % 12 + 1 for n in range((season[1] - season[0]) % 12 + 1)]
    # A window that the sentence does not name is not needed to make it again.
    windows = [
        int(found[1]) if (found := re.search(pattern, text)) else 0
        for pattern in (
            r"(?:recent rain \(the|days before the) last (\d+)",
            r"\(the (\d+) days before",
            r"demand \(the last (\d+)",
        )
    ]
    excuses = {"Gaps in": "gaps", "too little skill": "no_skill", "not explain": "other_cause"}
    return facts_of(
        "soil.month",
        deficit_days=numbers["deficit_days"],
        days_known=int(known),
        complete=not article,
        partly_modelled="(modelled where" in text,
        base_rate=int(rate) / 100,
        season=season,
        windows=windows,
        shares={k[8:]: (v or 0) / 100 for k, v in numbers.items() if k.startswith("owed_to_")},
        unexplained=next((code for words, code in excuses.items() if words in text), None),
    )


def _note(text: str) -> Facts:
    """A note, or a reason for a revision."""
    patterns = {
        "note.preliminary": r"Data from (?P<source>.+) are preliminary, and may change\.",
        "note.held": r"Data from (?P<source>.+?) are held back\. (?P<detail>.*)",
        "note.source_problem": r"The source (?P<source>.+) had a fault when it was last checked\.",
        "note.silenced": r"(?P<place>.+) raises no alerts: (?P<source>.+) is modelled, not .*",
        "note.unfitted": r"(?P<detail>No .+ for .+: .*)",
        "cause.daily_data": r"New or corrected daily data at (?P<place>.+)\.",
        "cause.recomputed": r"Recomputed from the same data\.",
        "cause.final": r"The preliminary data are now final\.",
        "cause.calibration": r"A new calibration is in force\.",
    }
    for kind, pattern in patterns.items():
        if found := re.fullmatch(pattern, text, re.DOTALL):
            return facts_of(kind, **found.groupdict())
    if text.startswith("New or corrected"):
        source, span = _parts(r"data from (.+) for (.+)\.$", text)
        months = list(map(_month_of, span.split(" to ")))
        return facts_of("cause.monthly_data", source=source, first=months[0], last=months[-1])
    if text.startswith("The source"):
        source, names, month = _parts(r"source (.+) has not delivered (.+) for (.+)\.$", text)
        lacking = [] if names == "data" else _variables(names.removeprefix("all its "), " and ")
        return facts_of("note.late", source=source, month=_month_of(month), variables=lacking)
    source, names = _parts(r"is unavailable for (.+), which has no (.+)\.$", text)
    lacking = [] if names.startswith("long enough") else _variables(names, " or ")
    return facts_of("note.no_agriculture", source=source, variables=lacking)


def _variables(names: str, joined_by: str) -> list[str]:
    return [name.replace(" ", "_") for name in names.split(joined_by)]
