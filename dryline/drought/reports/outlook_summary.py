"""One month's outlook at each site: as JSON, and as blocks for people."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd
import xarray as xr

from dryline.core.categories import LABELS, category_label
from dryline.core.periods import add_months
from dryline.core.wording import chance, has_skill
from dryline.documents.blocks import Block, Text, frame_table
from dryline.flags import flag_names

# More sites than this are shown as their mean.
FEW_SITES = 20


def outlook_document(blocks: list[xr.Dataset], issue: date, leads: int) -> dict[str, Any]:
    results = _joined(blocks)
    sites = [_describe(results.sel(site=site), issue, leads) for site in results.indexes["site"]]
    return {"issued": f"{issue:%Y-%m}", "sites": sites}


def outlook_blocks(
    blocks: list[xr.Dataset], issue: date, leads: int, names: Mapping[str, str]
) -> Iterator[Block]:
    results = _joined(blocks)
    if results.sizes["site"] > FEW_SITES:
        amounts = [name for name in results if "flag" not in str(name) and name != "category"]
        places = [(f"Mean of {int(results['jdi'].count()):,} sites", results[amounts].mean("site"))]
    else:
        places = [(names[site], results.sel(site=site)) for site in results.indexes["site"]]
    for name, place in places:
        found = _describe(place, issue, leads)
        state = "missing" if found["jdi"] is None else f"{found['jdi']:.2f}"
        if found["category"] in LABELS:
            state += f" ({found['category']})"
        note = "Coming rain is taken from each reference year in turn."
        if driven := found["forecast_months"]:
            note = f"The seasonal forecast drives {driven} of these months."
        months = pd.DataFrame(map(_row, found["months"])).fillna("")
        yield replace(frame_table(months, f"{name}: JDI {state} in {issue:%Y-%m}"), note=note)
    yield Text(
        "Each category includes the worse ones. Rain needed is the total from now to leave D0."
    )


def _joined(blocks: list[xr.Dataset]) -> xr.Dataset:
    return xr.concat(blocks, "site", join="outer").isel(time=0)


def _describe(site: xr.Dataset, issue: date, leads: int) -> dict[str, Any]:
    values = {str(name): data.values.item() for name, data in site.variables.items()}
    numbers = {
        name: None if math.isnan(value) else round(value, 4)
        for name, value in values.items()
        if name in site.data_vars and not name.endswith("_flag")
    }
    ahead = []
    for lead in range(1, leads + 1):
        month: dict[str, Any] = {"lead": lead, "month": f"{add_months(issue, lead):%Y-%m}"}
        for name, number in numbers.items():
            if name.endswith(f"_in_{lead}"):
                month[name.removesuffix(f"_in_{lead}")] = number
        month["flags"] = flag_names(int(values.get(f"rain_needed_in_{lead}_flag", 0)))
        ahead.append(month)
    return {
        "site": values.get("site"),
        "jdi": numbers["jdi"],
        "category": category_label(numbers.get("category")),
        "forecast_months": round(numbers.get("forecast_months") or 0),
        "months": ahead,
    }


def _row(lead: dict[str, Any]) -> dict[str, str]:
    row = {"Month": lead["month"]}
    for label in LABELS:
        row[label] = _chance(lead[f"p_{label.lower()}"])
    row["Skill"] = _skill(lead["drought_skill"])
    row["Rain needed"] = _rain_needed(lead["rain_needed"], lead["flags"])
    row["Its chance"] = _chance(lead["p_recovery"])
    if "p_agricultural_drought" in lead:
        row["Dry soil"] = _chance(lead["p_agricultural_drought"])
        row["Its skill"] = _skill(lead["agricultural_drought_skill"])
    return row


def _chance(share: float | None) -> str:
    return "-" if share is None else chance(share)


def _skill(score: float | None) -> str:
    if score is None:
        return "untested"
    return f"{score:.2f}" if has_skill(score) else f"{score:.2f} (none)"


def _rain_needed(amount: float | None, flags: list[str]) -> str:
    if amount is None:
        return ", ".join(flags).replace("at_bound", "out of reach").replace("_", " ") or "-"
    # Rounded up, so that the figure shown is enough.
    return f"{math.ceil(amount * 10) / 10:,.1f} mm"
