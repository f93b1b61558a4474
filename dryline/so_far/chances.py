"""From the limits of the categories and the rain so far, to the results and their titles."""

import numpy as np

from dryline.core.categories import LABELS, NO_DROUGHT
from dryline.core.language.titles import Title
from dryline.so_far.remainder import RainLaw

CHANCES = [f"p_{label.lower()}" for label in LABELS]
FIELDS = {
    "rain_so_far": Title("Rain so far this month").attrs("mm"),
    "normal_so_far": Title("Normal rain for those days").attrs("mm"),
    "percent_of_normal": Title("Rain so far, as a share of normal").attrs("%"),
    "days_known": Title("Days of this month with data").attrs("days"),
    **{
        name: Title("Chance that the month ends in {category} or worse", category=label).attrs(
            "1", "probability"
        )
        for name, label in zip(CHANCES, LABELS, strict=True)
    },
    "likeliest_category": Title("Likeliest category at the month's end").attrs("1", "category"),
    "last_category": Title("Category of the month before").attrs("1", "category"),
    "p_worse": Title("Chance of worsening by a class or more").attrs("1", "probability"),
    "p_easing": Title("Chance of easing by a class or more").attrs("1", "probability"),
    "rain_needed": Title("Rain still needed to end the month out of drought").attrs("mm"),
    "p_rain_needed": Title("Chance of ending the month out of drought").attrs("1", "probability"),
}


def site_results(
    limits: np.ndarray,
    last: np.ndarray,
    law: RainLaw,
    rain: np.ndarray,
    known: np.ndarray,
    length: np.ndarray | int,
) -> dict[str, np.ndarray]:
    """Every field of `FIELDS`, after `rain` has fallen on `known` of the month's `length` days.

    `limits` is `(category, case, ...)` and `last`, the category before, `(case, ...)`. The cases
    are equally likely pasts, from dry to wet.
    """
    by_case = law.at_most(limits - rain, 1 - known / length)
    worse, easing = changes(by_case, last)
    chances = by_case.mean(axis=1)
    middle = len(last) // 2
    needed = np.maximum(limits[0, middle] - rain, 0)
    normal = np.where(known > 0, law.normal * known / length, np.nan)
    return {
        **rain_fields(np.where(known > 0, rain, np.nan), normal, known),
        **category_fields(chances, np.broadcast_to(last[middle], rain.shape)),
        "p_worse": worse.mean(axis=0),
        "p_easing": easing.mean(axis=0),
        "rain_needed": np.where(np.isinf(needed), np.nan, needed),
        "p_rain_needed": 1 - chances[0],
    }


def rain_fields(rain: np.ndarray, normal: np.ndarray, known: np.ndarray) -> dict[str, np.ndarray]:
    # A share of next to nothing means nothing.
    percent = 100 * rain / np.where(normal >= 0.1, normal, np.nan)
    return {
        "rain_so_far": rain,
        "normal_so_far": normal,
        "percent_of_normal": percent,
        "days_known": known,
    }


def category_fields(chances: np.ndarray, last: np.ndarray) -> dict[str, np.ndarray]:
    each = -np.diff(chances, axis=0, prepend=1, append=0)
    likeliest = np.where(np.isnan(chances[0]), np.nan, each.argmax(axis=0) + NO_DROUGHT)
    return {
        **dict(zip(CHANCES, chances, strict=True)),
        "likeliest_category": likeliest,
        "last_category": last,
    }


def changes(chances: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chances of a worse category than `last`, and of a better one."""
    return at_least(chances, last + 1), 1 - at_least(chances, last)


def at_least(chances: np.ndarray, category: np.ndarray) -> np.ndarray:
    """Out of `(category, ...)` chances, that of a given category or worse. It runs from -1 to 5."""
    padded = np.concatenate([chances[:1] * 0 + 1, chances, chances[:1] * 0])
    places = np.broadcast_to(np.nan_to_num(category) + 1, chances.shape[1:]).astype(int)
    picked = np.take_along_axis(padded, places[None], axis=0)[0]
    return np.where(np.isnan(category), np.nan, picked)
