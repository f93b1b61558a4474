"""Which index follows soil moisture best, and where PET misleads (Raible et al. 2017, §4-6)."""

import warnings
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import DrylineWarning
from dryline.stats.margins.gringorten import Gringorten
from dryline.stats.monthly import Monthly, check_record
from dryline.water.balance import actual_evaporation, balance_key
from dryline.water.comparison import (
    MEMORIES,
    SEASON_MONTHS,
    Comparison,
    by_season,
    correlate,
    empty_is_missing,
    ks_distance,
    over_sites,
)
from dryline.water.defaults import (
    DEFAULT_PET,
    DEFAULT_SNOW,
    DEFAULT_SOIL_CAPACITY_MM,
    DEFAULT_WIND_HEIGHT_M,
    PetMethod,
    SnowMethod,
)
from dryline.water.model import Data, WaterBalanceModel, calibrate, checked_settings, rain_of, run
from dryline.water.options import WaterBalanceConfig, recipe_of
from dryline.water.weather import Weather

if TYPE_CHECKING:
    from dryline.reports.page import Report

BLOCKS = (1, 3, 6, 9, 12, 18, 24, 48)
DECAYS = ("e86", "e90", "e94")
MOST_SITES = 150
_FAMILIES = ("spi", "spei", "sppei", "sphei", "sptei", "splei", "palmer")
_SOIL = ("soil_moisture", "soil_moisture_2", "soil_moisture_1", "soil_moisture_3")
# Snow counts where its monthly change averages this share of the rain at some site.
_SNOWY = 0.02


class Advice(Comparison):
    """The result of `advise`. Correlations are means over calendar months and sites."""

    def report(self, name: str = "") -> "Report":
        """Which index suits the data, in words, tables and plots. `name` is the subtitle."""
        from dryline.water.report import advice_report  # only a report needs matplotlib

        return advice_report(self, name=name)


def advise(
    data: Data,
    *,
    reference: tuple[int, int] | None = None,
    pet: PetMethod = DEFAULT_PET,
    snow: SnowMethod = DEFAULT_SNOW,
    soil_capacity_mm: float = DEFAULT_SOIL_CAPACITY_MM,
    wind_height_m: float = DEFAULT_WIND_HEIGHT_M,
    latitude: float | None = None,
) -> Advice:
    """Find which drought index suits the data, by comparing all that they allow.

    It rests on up to 150 evenly spread sites. With soil moisture, it names the index that follows
    the soil best in each season.

    Parameters
    ----------
    data
        Monthly data with the names and units of `dryline.readers.read`.
    reference
        The first and last year to fit. Default: the whole record.
    pet, snow, soil_capacity_mm, wind_height_m, latitude
        As for `fit_water_balance`.

    Returns
    -------
    Advice
        `advice_report` puts it in words.

    Raises
    ------
    ShortRecordError
        If no site has 20 years of each calendar month.

    References
    ----------
    Raible, C. C., Bärenbold, O. and Gómez-Navarro, J. J. (2017): Drought indices revisited. Tellus
    A 69, 1287492.
    """
    settings = checked_settings(
        "spi_1", pet=pet, snow=snow, soil_capacity_mm=soil_capacity_mm, wind_height_m=wind_height_m
    )
    whole = Weather.by_month(data)
    reference = reference or (whole.time[0].year, whole.time[-1].year)
    weather, count = _some_sites(whole, reference, latitude)
    rain = rain_of(weather)
    families, model = _families(weather, settings, reference)
    candidates = [f"{family}_{memory}" for family in families for memory in MEMORIES]
    candidates += ["pmdi"] if "palmer" in families else []
    laws = [f"spi_{n}_{law}" for law, n in product(("gamma", "pearson3", "logistic"), (1, 3, 12))]
    if "spei" in families:
        laws += [f"spei_{n}_{law}" for law, n in product(("pearson3", "logistic"), (1, 3, 12))]
    names = [*candidates, *laws, *(f"spi_{memory}" for memory in (*BLOCKS, *DECAYS))]
    results = run(_quietly(weather, settings, names, reference), weather)
    index = {name: _all_years(rain, results[name].to_numpy()) for name in names}

    variable, ssi = _soil_index(weather, rain)
    fits = {name: correlate(index[name], ssi) for name in candidates} if variable else {}
    seasons = pd.Index(SEASON_MONTHS, name="season")
    soil = pd.DataFrame(
        [over_sites(by_season(r)) for r, _ in fits.values()], list(fits), seasons, dtype=float
    )
    memory = [
        [_overall(results[f"spi_{decay}"], results[f"spi_{n}"]) for n in BLOCKS] for decay in DECAYS
    ]
    return Advice(
        reference=reference,
        sites=weather.data["site"],
        site_count=count,
        families=families,
        soil_variable=variable,
        soil=soil,
        best=_best(soil, fits),
        agreement=_agreement({family: index[f"{family}_e86"] for family in families}),
        pet=_pet_signs(model, weather, rain, fits) if "spei" in families else xr.Dataset(),
        memory=pd.DataFrame(memory, [recipe_of(f"spi_{p}").decay for p in DECAYS], list(BLOCKS)),
        laws=law_distances(results[laws], reference),
    )


def law_distances(indices: xr.Dataset, reference: tuple[int, int]) -> pd.DataFrame:
    """Per index, percentiles of the Kolmogorov-Smirnov distance over sites and calendar months."""
    rows = {}
    for name, values in indices.items():
        record = Monthly.of(values)
        distances = pd.Series(ks_distance(record.by_year(record.values, reference)).ravel())
        rows[name] = distances.quantile([0.5, 0.9, 0.95]).to_numpy()
    return pd.DataFrame.from_dict(rows, "index", columns=["median", "p90", "p95"])


def _some_sites(
    weather: Weather, reference: tuple[int, int], latitude: float | None
) -> tuple[Weather, int]:
    rain = rain_of(weather)
    sample = rain.by_year(rain.values, reference)
    check_record(sample, reference, "precipitation")
    usable = np.flatnonzero((~np.isnan(sample)).any(axis=(0, 1)))
    chosen = usable[np.linspace(0, len(usable) - 1, min(len(usable), MOST_SITES)).astype(int)]
    dims, shape = weather.template.dims[1:], weather.template.shape[1:]
    at = zip(dims, np.unravel_index(chosen, shape), strict=True) if dims else ()
    data = weather.data.isel({dim: xr.DataArray(where, dims="point") for dim, where in at})
    data = (data if dims else data.expand_dims("point", axis=1)).drop_vars("site", errors="ignore")
    north = ("point", weather.latitude(latitude)[chosen])
    data = data.assign_coords(latitude=north, point=chosen).rename(point="site")
    return Weather.by_month(data), len(usable)


def _quietly(
    weather: Weather, settings: WaterBalanceConfig, names: list[str], reference: tuple[int, int]
) -> WaterBalanceModel:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DrylineWarning)
        wanted = settings.model_copy(update={"indices": list(dict.fromkeys(names))})
        return calibrate(weather, wanted, reference)[0]


def _families(
    weather: Weather, settings: WaterBalanceConfig, reference: tuple[int, int]
) -> tuple[dict[str, str], WaterBalanceModel]:
    """Those that the data allow, each balance once."""
    snowy = ["spi_s", "spei_s", "splei_s", "palmer_s"]
    names = {family: f"{family}_1_quantile" for family in (*_FAMILIES, *snowy)}
    model = _quietly(weather, settings, list(names.values()), reference)
    results = run(model, weather)
    rain = weather["precipitation"][1:]
    change = np.abs(model.balances["rain_snow"].supply(weather, {})[0] - rain)
    has_snow = (np.nansum(change, axis=0) > _SNOWY * np.nansum(rain, axis=0)).any()
    families: dict[str, str] = {}
    for family, name in names.items():
        title = model.balances[balance_key(recipe_of(name))].title
        is_new = title not in families.values() and (has_snow or family not in snowy)
        if is_new and results[name].notnull().any():
            families[family] = title
    return families, model


def _all_years(rain: Monthly, values: np.ndarray) -> np.ndarray:
    return rain.by_year(values, (rain.first // 12, int(rain.numbers[-1]) // 12))


def _soil_index(weather: Weather, rain: Monthly) -> tuple[str | None, np.ndarray]:
    """Ranks need no frozen reference here, so ten years of soil moisture will do."""
    for name in _SOIL:
        sample = _all_years(rain, weather[name])
        if not np.isnan(correlate(sample, sample)[0]).all():
            scores = Gringorten.fit(sample).score(weather[name], rain.calendar)
            return name, _all_years(rain, scores)
    return None, np.empty(0)


def _overall(first: xr.DataArray, second: xr.DataArray) -> float:
    r = correlate(first.to_numpy()[:, None], second.to_numpy()[:, None])[0]
    return float(over_sites(r)[0])


def _best(soil: pd.DataFrame, fits: dict[str, tuple[np.ndarray, np.ndarray]]) -> pd.DataFrame:
    rows = {}
    for position, season in enumerate(SEASON_MONTHS):
        r = soil[season].dropna()
        of_rain = r[[name for name in r.index if balance_key(recipe_of(name)) == "rain"]]
        if of_rain.empty:
            continue
        best, simple = r.idxmax(), of_rain.idxmax()
        yearly = pd.Series(over_sites(by_season(fits[best][1] - fits[simple][1]))[:, position])
        beyond_chance = r[best] - r[simple] > 2 * yearly.sem()
        rows[season] = best, r[best], simple, r[simple], beyond_chance
    columns = ["index", "correlation", "rain_index", "rain_correlation", "beats_rain"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("season")


def _agreement(index: dict[str, np.ndarray]) -> pd.DataFrame:
    r = [
        [over_sites(by_season(correlate(a, b)[0])) for b in index.values()] for a in index.values()
    ]
    rows = pd.MultiIndex.from_product([SEASON_MONTHS, index], names=["season", "family"])
    return pd.DataFrame(np.moveaxis(np.array(r), -1, 0).reshape(len(rows), -1), rows, list(index))


@empty_is_missing()
def _pet_signs(
    model: WaterBalanceModel,
    weather: Weather,
    rain: Monthly,
    fits: dict[str, tuple[np.ndarray, np.ndarray]],
) -> xr.Dataset:
    """PET misleads where the soil has no water for it to take, yet it moves the index."""
    pet_model = model.balances["pet"].pet
    assert pet_model
    supply, demand, actual = (
        _all_years(rain, values)
        for values in (rain.values, pet_model.apply(weather), actual_evaporation(weather))
    )
    swings = [by_season(np.nanvar(values, axis=0)) for values in (demand, supply)]
    signs = {
        "aridity": by_season(np.nanmean(demand, axis=0)) / by_season(np.nanmean(supply, axis=0)),
        "variance_share": swings[0] / (swings[0] + swings[1]),
        "with_evaporation": by_season(correlate(demand, actual)[0]),
    }
    signs["gain_on_soil"] = np.full(signs["aridity"].shape, np.nan)
    if fits:
        with_pet, without = (
            np.nanmax([by_season(fits[f"{family}_{memory}"][0]) for memory in MEMORIES], axis=0)
            for family in ("spei", "spi")
        )
        signs["gain_on_soil"] = with_pet - without
    signs["misleads"] = (
        (signs["with_evaporation"] < -0.3)
        | (signs["gain_on_soil"] < -0.05)
        | ((signs["aridity"] > 2) & (signs["variance_share"] > 0.25) & ~(signs["gain_on_soil"] > 0))
    )
    coords = {"season": list(SEASON_MONTHS), "site": weather.data["site"]}
    return xr.Dataset({name: (("season", "site"), sign) for name, sign in signs.items()}, coords)
