"""One framework for water-balance indices, in which SPI and SPEI are presets (Raible 2017)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import ValidationError

from dryline.core.frozen import Frozen
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.errors import CalibrationError, ConfigError, InputError
from dryline.stats.chunks import by_chunks, chunkwise, is_lazy
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.monthly import MINIMUM_YEARS, Field, Monthly, check_record, month_numbers
from dryline.variables import VARIABLES
from dryline.water.balance import BalanceModel, balance_key, fit_balance
from dryline.water.defaults import (
    DEFAULT_INDICES,
    DEFAULT_PET,
    DEFAULT_SNOW,
    DEFAULT_SOIL_CAPACITY_MM,
    DEFAULT_WIND_HEIGHT_M,
    PetMethod,
    SnowMethod,
)
from dryline.water.index import IndexModel, fit_index
from dryline.water.options import WaterBalanceConfig, recipe_of
from dryline.water.pet import PetModel, fit_pet
from dryline.water.recursion import State
from dryline.water.weather import Weather

Data: TypeAlias = xr.Dataset | pd.DataFrame


@dataclass(frozen=True, eq=False)
class WaterBalanceModel(Frozen):
    """A frozen calibration of water-balance indices. Made by `fit_water_balance`.

    Attributes
    ----------
    reference
        The first and last of the years that count as normal.
    inputs
        The variables that it uses.
    """

    kind = "water_balance"

    reference: tuple[int, int]
    sites: SiteLayout
    # The variables that it uses. Others that turn up later change nothing.
    inputs: tuple[str, ...]
    balances: dict[str, BalanceModel]
    indices: dict[str, IndexModel]

    @chunkwise(VARIABLES)
    def apply(self, data: Data) -> xr.Dataset:
        """Each index, for the months and sites of the data.

        Parameters
        ----------
        data
            Monthly data as for `fit_water_balance`. Indices that remember without end start from
            its first month.

        Returns
        -------
        xarray.Dataset
            Each index under its name, with its `<name>_flag`. Palmer's have his scale, and the
            others are standard normal scores.

        Raises
        ------
        CalibrationError
            If the data lack a variable that was used, or hold other sites.
        """
        weather = Weather.by_month(data)
        if absent := sorted(set(self.inputs) - weather.names):
            raise CalibrationError(
                f"The calibration used {', '.join(absent)}, which these data lack. "
                "Supply the same variables, or calibrate again."
            )
        return without_states(run(self, weather))

    @chunkwise(VARIABLES, beside_data=["previous"])
    def advance(self, data: Data, *, previous: xr.Dataset | None = None) -> xr.Dataset:
        """Go on from an earlier result. New months equal those of one run over the record.

        Parameters
        ----------
        data
            Monthly data that reach back as far as the longest sum does, and one month more.
        previous
            The last month of an earlier result, `result.isel(time=-1)`. Only later months are
            computed. Default: start from the first month.

        Returns
        -------
        xarray.Dataset
            What `apply` gives, with the snow, soil and memory as `state_*` variables.

        Raises
        ------
        InputError
            If `previous` is not one month of a result.
        """
        weather = Weather.by_month(data)
        if previous is None:
            return run(self, weather)
        if "time" not in previous.coords or previous["time"].size != 1:
            raise InputError("`previous` must be one month of a result: result.isel(time=-1).")
        month = pd.DatetimeIndex(previous["time"].to_numpy().ravel())
        return run(self, weather, int(month_numbers(month, "previous")[0]) + 1, previous)


def rain_of(weather: Weather) -> Monthly:
    if "precipitation" not in weather.data:
        raise InputError("A water balance needs precipitation, which the data lack.")
    rain = weather.data["precipitation"]
    origin = weather.data.attrs.get("origin", rain.attrs.get("origin"))
    return Monthly.of(rain.assign_attrs(origin=origin))


def run(
    model: WaterBalanceModel,
    weather: Weather,
    first: int | None = None,
    previous: xr.Dataset | None = None,
) -> xr.Dataset:
    """All fields from the month number `first`, whose month before is `previous`."""
    rain = rain_of(weather)
    whole = model.balances  # It names the methods, which are thus the same for any of its sites.
    model, last = fitted_for(model, model.sites, rain), int(rain.numbers[-1])
    first = rain.first if first is None else first
    if first > last:
        raise InputError("The data end before the first month wanted. Add newer months.")
    if previous is not None and "pdsi" in model.indices:
        raise ConfigError("pdsi rewrites past months, so it cannot go on from a state. Use pmdi.")
    fields: dict[str, Field] = {}
    carried: dict[str, State] = {}
    for key, balance in model.balances.items():
        indices = [index for index in model.indices.values() if balance_key(index.recipe) == key]
        # Blocks need the balance of earlier months again. So each month stores the snow and soil
        # of `lead` months before it, and the balance is run from there.
        lead = max(index.recipe.months for index in indices) - 1
        span = weather.only(model.inputs).between(first - lead - 1, last)
        values, states = balance.run(span, stored_state(previous, rain, key))
        carried[key] = {name: state[: len(state) - lead] for name, state in states.items()}
        for index in indices:
            state = stored_state(previous, rain, index.name)
            found, flags, carried[index.name] = index.run(
                balance, values, span.calendar[1:], lead, state
            )
            fields[index.name] = found, index.attrs(whole[key])
            fields[f"{index.name}_flag"] = flags, {"long_name": f"Flags of {index.name}"}
    fields = {name: fields[name] for index in model.indices for name in (index, f"{index}_flag")}
    for owner, states in carried.items():
        fields |= state_fields(owner, states)
    pets = dict.fromkeys(part.pet.title for part in whole.values() if part.pet)
    about = {"pet_method": "; ".join(pets)} if pets else {}
    return rain.between(first, last).dataset(fields).assign_attrs(about)


def state_fields(owner: str, states: State) -> dict[str, Field]:
    """What a recursion carries from month to month, as results that are stored but not shown."""
    return {
        f"state_{owner}_{name}": (
            values,
            {"long_name": f"Carried for {owner}: {name}", "units": "1", "kind": "state"},
        )
        for name, values in states.items()
    }


def without_states(results: xr.Dataset) -> xr.Dataset:
    return results.drop_vars([name for name in results if str(name).startswith("state_")])


def stored_state(previous: xr.Dataset | None, rain: Monthly, owner: str) -> State:
    """The owner's `state_fields` of the month before, with the sites in the data's order."""
    if previous is None:
        return {}
    axes, prefix = rain.sites.axes, f"state_{owner}_"
    own = previous[[name for name in previous.data_vars if str(name).startswith(prefix)]]
    ordered = own.sel({dim: rain.coords[dim].values for dim in axes if dim in own.indexes})
    shape = {dim: len(labels) for dim, labels in axes.items()}
    return {
        str(name).removeprefix(prefix): values.variable.squeeze().set_dims(shape).values.ravel()
        for name, values in ordered.items()
    }


def fit_water_balance(
    data: Data,
    indices: str | Iterable[str] = DEFAULT_INDICES,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    pet: PetMethod = DEFAULT_PET,
    snow: SnowMethod = DEFAULT_SNOW,
    soil_capacity_mm: float = DEFAULT_SOIL_CAPACITY_MM,
    wind_height_m: float = DEFAULT_WIND_HEIGHT_M,
    latitude: float | None = None,
) -> WaterBalanceModel:
    """Calibrate drought indices that count evaporation and snow as well as rain.

    Parameters
    ----------
    data
        Monthly data with the names and units of `dryline.readers.read`.
    indices
        Their names, each of a balance, a memory and a normalisation. "spei_3" is rain less PET over
        3 months. "spi_s_e90" is rain less snow storage, with the fading memory D(t) = 0.90·D(t-1) +
        d(t). Palmer's are "pdsi", "pmdi", "palmer_z" and "pdsi_s".
    reference
        The first and last of the years that count as normal.
    pet
        The method for potential evapotranspiration, as for `reference_pet`.
    snow
        Where snow storage comes from: "fluxes", "snow_water", "temperature", or "auto" for the
        first that the data allow.
    soil_capacity_mm
        The water that Palmer's soil can hold.
    wind_height_m
        The height at which the wind was measured.
    latitude
        In degrees north, for data that have no such coordinate.

    Returns
    -------
    WaterBalanceModel

    Raises
    ------
    InputError
        If the data allow none of the indices.
    ShortRecordError
        If no site has 20 years of each calendar month in the reference.
    ConfigError
        If an index's name cannot be read.

    References
    ----------
    Raible, C. C., Bärenbold, O. and Gómez-Navarro, J. J. (2017): Drought indices revisited. Tellus
    A 69, 1287492.
    """
    settings = checked_settings(
        indices, pet=pet, snow=snow, soil_capacity_mm=soil_capacity_mm, wind_height_m=wind_height_m
    )
    model, problems = calibrate(Weather.by_month(data), settings, reference, latitude)
    if problems:
        raise problems[0]
    return model


def spei(
    data: Data,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    windows: Iterable[int] = range(1, 13),
    latitude: float | None = None,
) -> xr.Dataset:
    """The Standardised Precipitation-Evapotranspiration Index, in one call.

    It takes the best PET that the data allow at each site. For other choices, or to freeze the
    calibration, use `fit_water_balance`.

    Parameters
    ----------
    data
        Monthly `precipitation` in mm, with `pet` or the weather for it, named as by
        `dryline.readers.read`.
    reference
        The first and last of the years that count as normal.
    windows
        Their lengths in months.
    latitude
        In degrees north, for data that have no such coordinate.

    Returns
    -------
    xarray.Dataset
        `spei_<window>` as standard normal scores, with their flags. The attribute `pet_method` says
        which PET was used.

    Raises
    ------
    InputError
        If no PET can be made from the data.
    ShortRecordError
        If no site has 20 years of each calendar month in the reference.

    References
    ----------
    Raible, C. C., Bärenbold, O. and Gómez-Navarro, J. J. (2017): Drought indices revisited. Tellus
    A 69, 1287492.
    """
    names = [f"spei_{months}" for months in windows]
    work = partial(_fit_and_apply, names=names, reference=reference, latitude=latitude)
    if is_lazy(data):
        return by_chunks(partial(work, strict=False), data, uses=VARIABLES, trial=work)
    return work(data)


def _fit_and_apply(
    data: Data,
    names: list[str],
    reference: tuple[int, int],
    latitude: float | None,
    strict: bool = True,
) -> xr.Dataset:
    """Unless `strict`, the data may have no site to fit, like a chunk that lies at sea."""
    model, problems = calibrate(
        Weather.by_month(data), checked_settings(names), reference, latitude
    )
    if problems and strict:
        raise problems[0]
    return model.apply(data)


def checked_settings(indices: str | Iterable[str], **options: Any) -> WaterBalanceConfig:
    """The monitor's settings, but with the indices that only a monitor refuses."""
    names = list(dict.fromkeys([indices] if isinstance(indices, str) else indices))
    if not [recipe_of(name) for name in names]:
        raise ConfigError("Name at least one index, such as spei_3.")
    try:
        return WaterBalanceConfig(**options).model_copy(update={"indices": names})
    except ValidationError as error:
        first = error.errors()[0]
        raise ConfigError(f"{first['loc'][0]} is {first['input']!r}: {first['msg']}.") from None


def calibrate(
    weather: Weather,
    settings: WaterBalanceConfig,
    reference: tuple[int, int],
    latitude: float | None = None,
) -> tuple[WaterBalanceModel, list[InputError]]:
    """The model, and the reasons why any of its indices has no site at all."""
    if reference[0] > reference[1]:
        raise ConfigError(f"The reference period {reference[0]}-{reference[1]} runs backwards.")
    rain = rain_of(weather)
    span = weather.between(rain.first - 1, int(rain.numbers[-1]))
    has_rain = np.isfinite(rain.by_year(rain.values, reference)).sum(axis=0).max() >= MINIMUM_YEARS
    pets: dict[str | None, PetModel] = {}
    balances, values, indices, problems = {}, {}, {}, []
    for name in settings.indices:
        recipe = recipe_of(name)
        key = balance_key(recipe)
        method = settings.pet if recipe.pet == "auto" else recipe.pet
        if method and method not in pets:
            height = settings.wind_height_m
            pets[method] = fit_pet(
                weather, method=method, reference=reference, latitude=latitude, wind_height=height
            )
        if key not in balances:
            balances[key] = fit_balance(
                span, recipe, pets.get(method), settings=settings, reference=reference
            )
            values[key] = balances[key].run(span, {})[0]
            try:
                # Without rain in the reference years, as at sea, that is the thing to say.
                if has_rain and (lack := balances[key].lack(weather, str(method))):
                    raise lack
                check_record(rain.by_year(values[key], reference), reference, "the water balance")
            except InputError as problem:
                problems.append(problem)
        indices[name] = fit_index(name, values[key], weather, rain, reference)
    used = set().union(*(balance.inputs for balance in balances.values())) & weather.names
    model = WaterBalanceModel(reference, rain.sites, tuple(sorted(used)), balances, indices)
    return model, problems
