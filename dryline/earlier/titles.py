"""The titles of fields that a release stored in English alone, matched back to their sentences.

The lists are frozen: a new field carries a `Title`. They keep these sentences in the catalogues.
"""

import re
from functools import cache

from dryline.core.language import language, tr, translatable
from dryline.core.language.catalogues import PLACE
from dryline.core.wording import number, quantity

# A {name} is the user's own text. Any other place holds a title, a number or a quantity.
_PATTERNS = (
    translatable("{index} in {span}, low end of its {share} interval"),
    translatable("{index} in {span}, high end of its {share} interval"),
    translatable("Standardised Precipitation Index, {span}"),
    translatable("{index}, low end of its {share} interval"),
    translatable("{index}, high end of its {share} interval"),
    translatable("Probability that the true {index} is {category} or worse"),
    translatable("Probability of {category} or worse in {span}"),
    translatable("Probability of agricultural drought in {span}"),
    translatable("Brier skill for agricultural drought in {span}"),
    translatable("Rain needed to be out of drought in {span}"),
    translatable("Probability of getting the rain needed in {span}"),
    translatable("Ranked probability skill of the categories in {span}"),
    translatable("Area in {category} or worse"),
    translatable("Chance of passing {name} ({level})"),
    translatable("{index} in {span}, median"),
    translatable("{index} in {span}, skill against climatology"),
    translatable("{index} in {span}, skill against persistence"),
    translatable("{index} in {span}, chance of being under level {number}"),
    translatable("{index} in {span}, chance of being under “{name}”"),
    translatable("{index}, level “{name}”"),
    translatable("{index}, standardised"),
    translatable("{index}, standardised over {span}"),
    translatable("{index}, class from 1 (low) to 5 (high)"),
    translatable("{index}, percentile"),
    translatable("{index}, share of normal"),
    translatable("{index}, share of capacity"),
    translatable("{index}, normal for the month"),
    translatable("{index}, lowest for the month"),
    translatable("{index}, highest for the month"),
    translatable("{index}, percentile {number} for the month"),
    translatable("{index}, threshold of low flow"),
    translatable("{index}, level {number}"),
    translatable("Chance of the {years}-year level of {driver} alone"),
    translatable("Chance of the {years}-year level"),
    translatable("{index}, median"),
    translatable("{index}, low end of the {share} interval"),
    translatable("{index}, high end of the {share} interval"),
    translatable("{index}, gamma law"),
    translatable("{index}, Pearson III law"),
    translatable("{index}, generalized logistic law"),
    translatable("{index}, quantile mapping"),
    translatable("{index}, memory {decay}"),
    translatable("{index} with snow"),
    translatable("Palmer departure-{months}"),
    translatable("{years}-year"),
)
_TITLES = (
    translatable("abnormally dry"),
    translatable("moderate drought"),
    translatable("severe drought"),
    translatable("extreme drought"),
    translatable("exceptional drought"),
    translatable("Joint Deficit Index"),
    translatable("Combined drought status"),
    translatable("Short-term part of the combined status"),
    translatable("Long-term part of the combined status"),
    translatable("Kind of drought"),
    translatable("Drought category"),
    translatable("Drought Severity and Coverage Index"),
    translatable("Area with no data"),
    translatable("Precipitation"),
    translatable("Mean temperature"),
    translatable("Daily highest temperature"),
    translatable("Root-zone soil moisture"),
    translatable("Standardised Temperature Index"),
    translatable("Standardised Soil Moisture Index"),
    translatable("Probability of agricultural drought (SSI below -0.5)"),
    translatable("Brier skill of the probability of agricultural drought"),
    translatable("Dry-hot severity score (lower is worse)"),
    translatable("Return period of this soil moisture, given the rain and heat"),
    translatable("Months of the outlook that a seasonal forecast drives"),
    translatable("Palmer Drought Severity Index"),
    translatable("Palmer Modified Drought Index"),
    translatable("Palmer Z index"),
    translatable("Palmer departure"),
    translatable("PDSI with snow, normalised"),
    translatable("Reference evapotranspiration"),
    translatable("Sea level"),
    translatable("Storm surge"),
    translatable("Three-day rain"),
    translatable("River flow"),
    translatable("Storage"),
    translatable("Groundwater level"),
    translatable("Water supply, lowest class"),
    translatable("Drought-plan stage"),
    translatable("Time in the stage"),
    translatable("Return period of the compound event so far"),
    translatable("Gauge reading"),
    translatable("Modelled level, median"),
    translatable("Modelled level, low end of the 95% interval"),
    translatable("Modelled level, high end of the 95% interval"),
    translatable("Drivers known; predictors stand in for the rest"),
    translatable("Why the modelled level is missing or doubtful"),
    translatable("Length of the running dry spell"),
    translatable("Return period of the dry-hot spell so far"),
    translatable("Soil moisture"),
    translatable("Chance of a soil-moisture deficit"),
    translatable("Modelled soil moisture"),
    translatable("Modelled soil moisture, 2.5th percentile"),
    translatable("Modelled soil moisture, 97.5th percentile"),
    translatable("Rise in the chance of a deficit owed to recent rain"),
    translatable("Rise in the chance of a deficit owed to earlier rain"),
    translatable("Rise in the chance of a deficit owed to evaporative demand"),
    translatable("Soil moisture that marks a deficit"),
    translatable("Chance of a compound event"),
    translatable("Members of the forecast"),
    translatable("The sea comes from the tide and the last surge"),
    translatable("An unknown day before or after counts as dry"),
    translatable("Highest sea level"),
    translatable("Highest storm surge"),
    translatable("Highest water level"),
    translatable("River discharge"),
    translatable("Daily lowest temperature"),
    translatable("Dew point"),
    translatable("Relative humidity"),
    translatable("Wind speed"),
    translatable("Eastward wind"),
    translatable("Northward wind"),
    translatable("Sea-level pressure"),
    translatable("Surface pressure"),
    translatable("Incoming solar radiation"),
    translatable("Runoff"),
    translatable("Snowmelt"),
)
_AMOUNT = re.compile(r"(-?\d+(?:\.\d+)?) ?(%|m|mm|days?|months?|years?)?")


def recovered_title(stored: str) -> str:
    """A stored `long_name` in the reader's words. One that is not known stays as it is."""
    reader = language()
    if stored in reader.own_words:
        return reader.own_words[stored]
    if reader.reads_as_stored or reader.catalogue.form(stored):
        return tr(stored)
    if amount := _AMOUNT.fullmatch(stored):
        value, unit = float(amount[1]), amount[2]
        if unit in ("day", "month", "year"):
            unit += "s"
        return quantity(value, unit) if unit else number(value, trim=True)
    for pattern in _PATTERNS:
        if found := _matcher(pattern).fullmatch(stored):
            parts = found.groupdict()
            for place in parts.keys() - {"name"}:
                parts[place] = recovered_title(parts[place])
            return tr(pattern, **parts)
    return stored


def recovered_subject(stored: str) -> str:
    """What a forecast's median is of."""
    return recovered_title(stored.removesuffix(", median"))


@cache
def _matcher(pattern: str) -> re.Pattern[str]:
    parts = PLACE.split(pattern)
    return re.compile(
        "".join(f"(?P<{part}>.+)" if at % 2 else re.escape(part) for at, part in enumerate(parts))
    )
