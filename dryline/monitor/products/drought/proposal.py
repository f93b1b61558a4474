"""The `[drought]` section that some files allow, and with it the reference period."""

from dataclasses import replace
from typing import Any

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.monitor.setup.proposal import Setup
from dryline.monitor.setup.reference import Years, choose_reference, years_with_data
from dryline.monitor.setup.survey import Holding, describe
from dryline.stats.monthly import MINIMUM_YEARS

_GAP_DAYS = 3


def propose(setup: Setup) -> dict[str, Any] | None:
    rainy = [holding for holding in setup.holdings if "precipitation" in holding.present]
    # The rain in a tide gauge's file is for its floods, unless there is no other.
    rainy = [holding for holding in rainy if "sea_level" not in holding.present] or rainy
    records = [holding.present["precipitation"] for holding in rainy]
    tries = (choose_reference(records[at:], MINIMUM_YEARS) for at in range(len(records)))
    setup.reference = next(filter(None, tries), None)
    for holding, record in zip(rainy, records, strict=True):
        years = years_with_data(record, setup.reference or DEFAULT_REFERENCE)
        if years.max(initial=0) >= MINIMUM_YEARS:
            setup.rain.append(holding)
        else:
            setup.note(_too_short(holding, setup.reference))
    sources = [setup.monthly_source(holding) for holding in setup.rain]
    return {"sources": sources} if sources else None


def _too_short(holding: Holding, reference: Years | None) -> str:
    years = years_with_data(holding.present["precipitation"], reference or (0, 9999)).max(initial=0)
    text = (
        f"No drought indices from {holding.files[0]}: they need {MINIMUM_YEARS} years of each "
        f"month, and it has {years}{' in {}-{}'.format(*reference) if reference else ''}."
    )
    if holding.daily_files and not holding.is_grid and not holding.options.max_missing_days:
        lenient = holding.options.model_copy(update={"max_missing_days": _GAP_DAYS})
        rain = describe(replace(holding, options=lenient)).present["precipitation"]
        if years_with_data(rain, reference or (0, 9999)).max(initial=0) >= MINIMUM_YEARS:
            text += f" With --max-missing-days {_GAP_DAYS} it has enough."
    return text
