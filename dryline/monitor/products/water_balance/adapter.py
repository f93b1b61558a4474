"""Water-balance indices as a product of the monitor."""

import warnings
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from dryline.errors import DrylineWarning
from dryline.monitor.products.base import Block
from dryline.stats.monthly import month_numbers
from dryline.water.advice import advise, law_distances
from dryline.water.balance import variables_needed
from dryline.water.model import WaterBalanceModel, calibrate, run
from dryline.water.options import WaterBalanceConfig, recipe_of
from dryline.water.weather import Weather

if TYPE_CHECKING:
    from dryline.reports.page import Report


class WaterBalanceProduct:
    name = "water_balance"
    newest_months: int | None = None

    def __init__(self, section: WaterBalanceConfig, reference: tuple[int, int]) -> None:
        self.section, self.reference = section, reference
        recipes = [recipe_of(name) for name in section.indices]
        self.variables = variables_needed(section)
        # One more than a block needs: snow and soil heat are changes since the month before.
        self.months_back = max(recipe.months for recipe in recipes)
        self.recursive = any(r.snow or r.decay or r.balance == "palmer" for r in recipes)

    def fit(self, block: Block) -> WaterBalanceModel:
        weather = Weather.by_month(block.observations)
        model, problems = calibrate(weather, self.section, self.reference)
        if len(problems) == len(model.balances):
            raise problems[0]
        for problem in problems:
            message = f"Some water-balance indices stay missing. {problem}"
            warnings.warn(message, DrylineWarning, stacklevel=2)
        return model

    def apply(self, model: WaterBalanceModel, block: Block, months: pd.DatetimeIndex) -> xr.Dataset:
        weather = Weather.by_month(block.observations)
        wanted = month_numbers(months, "The months wanted")
        start = min(int(month_numbers(weather.time, "The data")[0]), wanted[0])
        # With no state to go on from, a recursion has to start where the record does.
        first = start if self.recursive and block.previous is None else wanted[0]
        results = run(model, weather.between(start, wanted[-1]), int(first), block.previous)
        return results.sel(time=months)

    def add_to_report(self, report: "Report", model: WaterBalanceModel, block: Block) -> None:
        from dryline.water.report import add_advice, add_laws  # an update needs no matplotlib

        results = run(model, Weather.by_month(block.observations))
        report.heading("Water-balance indices")
        methods = [(name, results[name].attrs["method"]) for name in model.indices]
        report.table(pd.DataFrame(methods, columns=["Index", "Method"]))
        laws = {name: index.recipe.law for name, index in model.indices.items()}
        if fitted := [name for name, law in laws.items() if law not in (None, "quantile")]:
            add_laws(report, law_distances(results[fitted], model.reference), model.reference)
        options = self.section.model_dump(exclude={"indices"})
        add_advice(report, advise(block.observations, reference=model.reference, **options))
