"""The newest day in words, for the terminal and the report alike."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from dryline.core.categories import DESCRIPTIONS, LABELS, NO_DROUGHT, category_label
from dryline.core.wording import chance, day_name, measure, percent
from dryline.documents.blocks import Block, Facts, Text, table
from dryline.so_far.chances import CHANCES, FIELDS
from dryline.so_far.defaults import NOTICE_CATEGORY, NOTICE_CHANCE
from dryline.so_far.skill import Skill

if TYPE_CHECKING:
    import xarray as xr

_MOST_SITES = 20
_DAYS_SCORED = (7, 14, 21, 28)
_CATEGORIES = ("likeliest_category", "last_category")


def as_table(results: "xr.Dataset") -> pd.DataFrame:
    """A row for each site and day, with the categories as text."""
    frame = results.reset_coords(drop=True).to_dataframe(["site", "time"]).swaplevel()
    return frame.assign(**{name: frame[name].map(category_label) for name in _CATEGORIES})


def newest_blocks(
    day: pd.Timestamp, sites: pd.DataFrame, names: Mapping[str, str], rating: str
) -> list[Block]:
    """`sites` has that day's results, by site. `rating` is what sets the categories."""
    title = f"1 to {day_name(day.date())}" if day.day > 1 else day_name(day.date())
    if len(sites) == 1:
        title = ": ".join(filter(None, [names[sites.index[0]], title]))
        body = _one_site(day, sites.iloc[0])
    else:
        body = _many_sites(sites, names)
    return [Text(title, "heading"), *body, Text(f"The categories are those of {rating}.", "note")]


def skill_blocks(skill: Skill | None, reference: tuple[int, int]) -> list[Block]:
    if skill is None:
        return [Text("Its skill is not tested, for lack of five years of days.", "note")]
    scores = ", ".join(f"{skill.by_day[day]:.2f} on day {day}" for day in _DAYS_SCORED)
    years = "{}-{}".format(*skill.years)
    if skill.years[0] <= reference[1]:
        years += ", which includes reference years"
    texts = [f"Skill against last month's category (1 is perfect): {scores}. Tested on {years}."]
    if (share := skill.false_alarm_share) is not None:
        texts.append(
            f"A worsening to {LABELS[NOTICE_CATEGORY]} or beyond passed {chance(NOTICE_CHANCE)} "
            f"in {skill.notices.sum():,} months, and {percent(100 * share)} of those fell short."
        )
    return [Text(text, "note") for text in texts]


def newest_document(day: pd.Timestamp, sites: pd.DataFrame, skill: Skill | None) -> dict[str, Any]:
    def plain(name: str, value: float) -> Any:
        if name in _CATEGORIES:
            return category_label(value)
        return None if math.isnan(value) else round(value, 4)

    tested = skill and {
        "years": list(skill.years),
        "by_day": [plain("", score) for score in skill.by_day],
        "notices": int(skill.notices.sum()),
        "false_alarms": int(skill.false_alarms.sum()),
    }
    rows = [
        {"site": site} | {name: plain(name, float(row[name])) for name in FIELDS}
        for site, row in sites.iterrows()
    ]
    return {"time": f"{day:%Y-%m-%d}", "sites": rows, "skill": tested}


def rating_name(categories_from: str) -> str:
    names = {"jdi": "the Joint Deficit Index", "combined": "the combined status"}
    return names.get(categories_from) or categories_from.replace("spi_", "SPI-")


def _one_site(day: pd.Timestamp, row: pd.Series) -> list[Block]:
    known, length = int(row["days_known"]), day.days_in_month
    days = f"{known} of {length}"
    if known < day.day:
        days += f"; the {day.day - known} missing so far count as unknown, not as dry"
    facts = [("Rain so far", _rain(row)), ("Days with data", days)]
    if math.isnan(row["p_d0"]):
        why = "This month gets no category: an earlier month is missing, or it is too arid to rate."
        return [Facts(facts), Text(why, "warning")]
    facts.append(("Last month", _category(row["last_category"])))
    if known == length:
        return [Facts([*facts, ("This month ended in", _category(row["likeliest_category"]))])]
    facts.append(("Likeliest at its end", _category(row["likeliest_category"])))
    if row["last_category"] < len(LABELS) - 1:
        facts.append(("Worse by a class or more", chance(row["p_worse"])))
    if row["last_category"] > NO_DROUGHT:
        facts.append(("Better by a class or more", chance(row["p_easing"])))
    facts.append(("To end it out of drought", _needed(row)))
    chances = [[chance(row[name]) for name in CHANCES]]
    title = "Chance that the month ends in each category or worse"
    return [Facts(facts), table(title, LABELS, chances, "n" * len(LABELS))]


def _many_sites(sites: pd.DataFrame, names: Mapping[str, str]) -> list[Block]:
    driest = sites.loc[sites[CHANCES].sum(axis=1, min_count=1).sort_values(ascending=False).index]
    rows = [
        [
            names[site],
            f"{row['days_known']:.0f}",
            _or_dash(row["rain_so_far"], lambda rain: measure(rain, "mm", 0)),
            _or_dash(row["percent_of_normal"], lambda share: f"{share:.0f}%"),
            *(category_label(row[name]) or "–" for name in reversed(_CATEGORIES)),
            *(_or_dash(row[name], chance) for name in ("p_worse", "p_easing", "p_d2")),
            _or_dash(row["rain_needed"], lambda rain: measure(math.ceil(rain), "mm", 0)),
        ]
        for site, row in driest[:_MOST_SITES].iterrows()
    ]
    head = ["Site", "Days", "Rain", "Of normal", "Last month", "Likeliest", "Worse", "Better"]
    note = "Needed is the further rain that would end the month out of drought."
    if len(sites) > _MOST_SITES:
        note += f" These are the {_MOST_SITES} driest of {len(sites):,} sites; --output has all."
    return [table("", [*head, "D2 or worse", "Needed"], rows, "wnnnttnnnn", note=note)]


def _or_dash(value: float, words: Callable[[float], str]) -> str:
    return "–" if math.isnan(value) else words(value)


def _rain(row: pd.Series) -> str:
    if math.isnan(row["normal_so_far"]):
        return "no data"
    rain, normal = (measure(row[name], "mm", 1) for name in ("rain_so_far", "normal_so_far"))
    if math.isnan(row["percent_of_normal"]):
        return f"{rain}, on days that normally have none"
    return f"{rain}, {row['percent_of_normal']:.0f}% of the normal {normal} for those days"


def _category(code: float) -> str:
    if math.isnan(code):
        return "no category"
    return "no drought" if code == NO_DROUGHT else f"{LABELS[int(code)]}, {DESCRIPTIONS[int(code)]}"


def _needed(row: pd.Series) -> str:
    if math.isnan(row["rain_needed"]):
        return "no single month's rain would do"
    if row["rain_needed"] == 0:
        return "no more rain is needed"
    more = measure(math.ceil(row["rain_needed"]), "mm", 0)
    return f"{more} more, with a chance of {chance(row['p_rain_needed'])}"
