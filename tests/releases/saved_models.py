"""Run by a release: it saves a flood and a spell model, with what they gave."""

import sys
from pathlib import Path

from dryline.flood import fit_flood
from dryline.flood.verification import score_alerts
from dryline.spells import extreme_spells, fit_spells
from tests.support.extremes import known_spells, stormy_coast


def series():
    coast, summer = stormy_coast(40, seed=1), known_spells(40, seed=1)
    return (
        (coast["sea_level"].round(2), coast["precipitation"].round(1)),
        (summer["precipitation"], summer["temperature_max"].round(1)),
    )


def each_day(model, drivers):
    """The release 27072ff called `apply` by the name `days`."""
    apply = getattr(model, "apply", None) or model.days
    return apply(*drivers)


def results(flood, spells):
    coast, summer = series()
    return {
        "flood_days": each_day(flood, coast).dropna().reset_index(),
        "flood_events": flood.events(*coast),
        "flood_scores": score_alerts(flood, each_day(flood, coast), alert_years=[2, 5]),
        "spell_days": each_day(spells, summer).dropna().reset_index(),
        "spells": spells.spells(*summer),
        "extreme_spells": extreme_spells(spells, *summer, resamples=40),
    }


if __name__ == "__main__":
    folder, (coast, summer) = Path(sys.argv[1]), series()
    flood = fit_flood(*coast, reference=(1901, 1925), sea_trend=True, resamples=0)
    spells = fit_spells(*summer, reference=(1901, 1925), resamples=0)
    flood.save(folder / "flood")
    spells.save(folder / "spells")
    for name, table in results(flood, spells).items():
        table.to_csv(folder / f"{name}.csv", index=False)
