"""Every public function, in use. `functions.py` runs each statement in a folder of inputs."""

from datetime import UTC, date, datetime

import pandas as pd
import shapely

from dryline import (
    cap,
    combined,
    drought,
    flags,
    flood,
    gaps,
    impact,
    merge,
    planning,
    readers,
    regions,
    run_out,
    samples,
    screening,
    sites,
    so_far,
    soil,
    sources,
    spells,
    stages,
    supply,
    variables,
    water,
)
from dryline.monitor.config.agency import AgencyConfig
from dryline.reports import Report
from tests.support.pages import alert

samples.write_samples("fresh")

grid = readers.read("grid.nc")
gauges = readers.read("gauges.csv")
network = readers.read("network.csv")
station = readers.read("station.csv")
station_months = readers.read("station.csv", step="monthly")
stores = readers.read("water.csv")
reservoir = readers.read("reservoir.csv")
hot = readers.read("runs/hot.nc")
list(readers.read_in_parts("grid.nc"))
readers.period("grid.nc")
readers.read_columns("estuary.csv", {"sea_m": "sea_level", "rain_mm": "precipitation"})
readers.read_ensemble("storm.csv")
readers.issue_times("storm.csv")
basins = readers.read_regions("regions.geojson")
screening.screen(grid)
screening.screen(network)

cells = regions.cell_shapes(grid)
regions.overlap(basins, cells)
regions.area_km2(cells)
matrix = sites.as_site_matrix(grid["precipitation"])
sites.like(grid["precipitation"], matrix)
sites.to_grid(grid)
sites.nearest_site(grid, 39, -20)
sites.cell_id(39, -20), sites.latitude_id(39), sites.longitude_id(-20)
variables.variable("precipitation"), flags.flag_names(5)

drought.fit_spi(grid["precipitation"]).apply(grid["precipitation"])
drought.fit_ranks(grid["soil_moisture"]).apply(grid["soil_moisture"])
drought_model = drought.fit_drought(grid)
indices = drought_model.apply(grid)
drought_model.apply(grid, months=["2024-12"])
drought_model.save("model")
drought.DroughtModel.load("model")
jdi = indices["jdi"].isel(site=0).to_series()
drought.find_droughts(jdi)
drought.drought_table(jdi)
drought.drought_report(drought_model, grid).html()
drought.CompoundModel(drought_model).soil_probability(spi=-1.3, sti=1.3)
drought.fit_uncertainty(drought_model).apply(indices)
outlook_model = drought.fit_outlook(grid, drought_model)
outlook_model.apply(grid, drought_model)

water.reference_pet(grid)
water.spei(grid)
water.fit_water_balance(grid, ["spei_3", "pmdi"]).apply(grid)
advice = water.advise(station_months)
water.advice_report(advice).html()
combined.fit_combined(grid).apply(grid)
ratings = pd.read_csv("experts.csv", index_col="date", parse_dates=True)
agreement = combined.measure_agreement(grid, ratings, kind="maps", regions=basins)
combined.agreement_report(agreement).html()

rain, caught = grid["precipitation"], network["precipitation"]
merge.cells_under(rain, caught)
merge_model = merge.fit_merge(rain, caught)
merge_model.apply(rain, caught)
validation = merge.validate_merge(merge_model, rain, caught)
merge.merge_report(validation).html()
merge.add_merge_report(Report("Merging"), validation)
filled = gaps.fit_gaps(network).apply(network)
gaps.limit_estimates(drought.fit_drought(filled).apply(filled), filled)

days = station.squeeze("site").to_pandas()
daily_rain, tmax, moisture = days["precipitation"], days["temperature_max"], days["soil_moisture"]
so_far_model = so_far.fit_so_far(daily_rain[:"2020-08-14"], reference=(1961, 1990))
so_far_model.apply(daily_rain[:"2020-08-14"], since="2020-08-01")
so_far.so_far_report(so_far_model, daily_rain[:"2020-08-14"]).html()
so_far.month_chart(date(2020, 8, 1), daily_rain.to_numpy()[:31], daily_rain.to_numpy()[31:62])
pet = water.reference_pet(station.squeeze("site")).to_series()
soil_model = soil.fit_soil(moisture, daily_rain, pet, season=(6, 7, 8))
soil_model.apply(daily_rain, pet)
soil.soil_experiments(soil_model, moisture, daily_rain, pet)
soil.soil_report(soil_model, moisture, daily_rain, pet).html()
spell_model = spells.fit_spells(daily_rain, tmax)
spell_model.apply(daily_rain, tmax)
spells.extreme_spells(spell_model, daily_rain, tmax)
spells.spell_report(spell_model, daily_rain, tmax).html()

storage = stores["storage"].dropna("site", how="all")
supply.monthly_values(storage, "storage")
supply.system_storage([storage.isel(site=0), storage.isel(site=1)])
supply_model = supply.fit_supply(storage, "storage")
supply_model.apply(storage)
river = pd.read_csv("river.csv", index_col="date", parse_dates=True)["discharge_m3s"]
river_model = supply.fit_supply(river, "flow")
river_results = river_model.apply(river)
supply.supply_chart(river_results)
supply.supply_drift(jdi)
supply.low_flow_spells(river)
supply.supply_report(river_model, river).html()
run_out_model = run_out.fit_run_out(reservoir, capacity=150, demand=4)
run_out_model.apply(reservoir)
run_out_model.answers(reservoir)
run_out.water_balance(150, reservoir["inflow"].squeeze().to_series(), capacity=150, demand=4)
run_out.run_out_report(run_out_model, reservoir).html()

lake = reservoir.squeeze("site").to_pandas()
watch = {"name": "Watch", "enter": {"indicator": "storage", "below": 100}, "saving": 10}
replay = stages.replay_plan(stages.DroughtPlan(stages=[watch]), lake)
stages.with_savings(replay, lake["storage"], capacity=150, demand=4)
stages.plan_outlook(replay, run_out_model.traces(reservoir))
scoring = stages.Scoring(stages.read_events("bad.csv"))
scoring.score(replay)
scoring.sweep(replay, 1).left_out()

coast = pd.read_csv("coast.csv", index_col="date", parse_dates=True)
sea, coast_rain = coast["sea_level_m"], coast["precipitation_mm"]
flood_model = flood.fit_flood(sea, coast_rain)
flood_model.apply(sea, coast_rain)
flood_model.events(sea, coast_rain)
flood.flood_report(flood_model, sea, coast_rain).html()
estuary = pd.read_csv("estuary.csv", index_col="date", parse_dates=True)
estuary.columns = ["level", "sea", "river", "precipitation"]
impact.fit_tide(estuary["sea"])
impact.fit_sea_predictor(estuary)
impact.sea_predictor_errors(estuary)
impact_model = impact.fit_impact(estuary, season=[11, 12, 1, 2, 3])
impact_model.apply(estuary, thresholds=[3.8])
impact_model.return_levels([20, 100])
impact_model.hindcast(estuary)
impact.impact_report(impact_model, estuary).html()

past, periods = (1961, 2000), {"reference": (1961, 2000), "future": (2071, 2100)}
modelled, observed = planning.on_common_sites(hot, station)
change = planning.compound_change(hot, hazard=planning.Spells(), **periods)
planning.planning_report(change).html()
planning.evaluate_model(modelled, observed, hazard=planning.Spells(), reference=past)
planning.project_return_period(modelled, observed, hazard=planning.Spells(), **periods)
drier = planning.drought_change(hot["precipitation"].resample(time="MS").sum(), **periods)
stacked = planning.stack_runs({planning.Run(name, "r1", "ssp245"): change for name in "abc"})
planning.ensemble_spread(stacked["change"])
planning.sea_level_exposure(sea, coast_rain, rises=[0.25, 0.5])
tide = pd.read_csv("tide.csv", index_col="time", parse_dates=True)
planning.shifted_tides(
    tide["tide_m"], tide["surge_m"], tide["precipitation_mm"].resample("D").sum()
)

area, years = (50, 5, 49.5, 5.75), range(2071, 2101)
sources.cmip6_request("precipitation", years, model="canesm5", experiment="ssp2_4_5", area=area)
sources.cordex_request("precipitation", years, domain="europe", gcm="a", rcm="b", experiment="c")
sources.seasonal_request(1, range(1993, 2017), area=area)
one_month = {"year": ["2020"], "month": ["01"], "time": ["00:00"], "area": list(area)}
kind = {"product_type": ["monthly_averaged_reanalysis"], "variable": ["total_precipitation"]}
request = sources.Request("reanalysis-era5-single-levels-monthly-means", one_month | kind)
sources.fetch(request, "downloads")

message, now = alert(), datetime.now(UTC)
issuer = {"agency": AgencyConfig(name="Agency"), "monitor": "Island"}
cap.cap_message(message, [], shapely.union_all([one.geometry for one in basins]), **issuer)
cap.atom_feed([message] * len(basins), simulated=True, address="", checked=now, **issuer)
