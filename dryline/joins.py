"""Joining a live feed to another source's record of its past.

The past is brought to the scale of the live feed, so that readings stay as they were measured.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.errors import CalibrationError, InputError
from dryline.sites import nearest_site
from dryline.sources.options import HistoryJoin, JoinMethod
from dryline.variables import variable

LEAST_OVERLAP = {"monthly": 12, "daily": 180}
QUANTILE_OVERLAP_FACTOR = 4
LARGEST_RATIO = 3
ALIKE_SPREAD_RATIO = 1.1
LARGEST_SPREAD_RATIO = 1.5
EARTH_RADIUS_KM = 6371


@dataclass(frozen=True, eq=False)
class Link(Frozen):
    """How one variable at one site follows from its history, and how well it did."""

    kind: ClassVar[str] = "join-link"
    variable: str
    site: str
    history_site: str
    method: JoinMethod
    until: date  # the overlap's last step: later gaps in the feed stay gaps
    overlap: int
    correlation: float = np.nan
    offset: float = 0.0
    ratio: float = 1.0
    # Matching quantiles of history and feed. Beyond them, the nearest pair's offset or ratio holds.
    history_quantiles: tuple[float, ...] = ()
    quantiles: tuple[float, ...] = ()

    def apply(self, history: np.ndarray) -> np.ndarray:
        """The history's values as the live gauge would have read them."""
        if self.method != "quantile":
            return history * self.ratio + self.offset
        mapped = np.interp(history, self.history_quantiles, self.quantiles)
        edge = np.clip(history, self.history_quantiles[0], self.history_quantiles[-1])
        if _is_amount(self.variable):
            return mapped * history / np.where(edge > 0, edge, np.inf)
        return mapped + history - edge


@dataclass(frozen=True, eq=False)
class JoinModel(Frozen):
    """How each site of a short live record continues a long history. Made by `fit_join`."""

    kind: ClassVar[str] = "join"
    step: str
    links: tuple[Link, ...]

    def apply(self, live: xr.Dataset, history: xr.Dataset) -> xr.Dataset:
        """The live sites, reaching back through their history. Unjoined ones pass as they are.

        Parameters
        ----------
        live, history
            Along `time` and `site`, as `dryline.readers.read` gives them.

        Returns
        -------
        xarray.Dataset
            In the units and on the datum of the live record.

        Raises
        ------
        CalibrationError
            If the data have another time step than was fitted.
        """
        for data in live, history:
            if data.attrs.get("step", self.step) != self.step:
                raise CalibrationError(f"This join is for {self.step} data, not {data.step}.")
        times = live.indexes["time"].union(history.indexes["time"])
        if len(times):
            times = pd.date_range(times[0], times[-1], freq="D" if self.step == "daily" else "MS")
        joined = live.reindex(time=times, fill_value={"preliminary": False})
        joined = joined.transpose("time", "site", ...).copy(deep=True)
        past = history.reindex(time=times).transpose("time", "site", ...)
        sites, history_sites = joined.indexes["site"], past.indexes["site"]
        for link in self.links:
            if link.site not in sites or link.variable not in live or link.variable not in past:
                continue
            if link.history_site not in history_sites:
                raise CalibrationError(
                    f"The history lacks {link.history_site}, to which {link.site} is joined."
                )
            values = joined[link.variable].data[:, sites.get_loc(link.site)]
            earlier = past[link.variable].data[:, history_sites.get_loc(link.history_site)]
            gaps = np.isnan(values) & (times <= pd.Timestamp(link.until))
            values[gaps] = link.apply(earlier[gaps])
        return joined


def fit_join(live: xr.Dataset, history: xr.Dataset, join: HistoryJoin) -> JoinModel:
    """Learn how a long history maps onto a short live record, from the time that they share.

    The records must move together once the seasons are taken out, must have the same spread after
    mapping, and must keep their relation from the first half of the overlap to the second.

    Parameters
    ----------
    live, history
        Along `time` and `site`, as `dryline.readers.read` gives them.
    join
        The method and the limits, as in a source's `history` table.

    Returns
    -------
    JoinModel

    Raises
    ------
    InputError
        With the reason, if the two cannot be one record.
    """
    step = live.attrs.get("step", "monthly")
    if history.attrs.get("step", step) != step:
        raise InputError(f"The feed is {step} and its history {history.step}. Read both alike.")
    names = [str(name) for name in live if name in history and variable(str(name))]
    links = []
    for site, history_site in _pairs(live, history, names, join).items():
        for name in names:
            feed = live[name].sel(site=site).to_series().dropna().astype(float)
            past = history[name].sel(site=history_site).to_series().dropna().astype(float)
            if len(feed) and len(past):
                try:
                    links.append(_fit_link(name, site, history_site, feed, past, step, join))
                except InputError as error:
                    raise InputError(
                        f"{name} at {site} cannot be joined to {history_site}: {error}"
                    ) from None
    if not links:
        raise InputError(
            f"No site has a counterpart with the same variable in {join.source!r}, by id, by name "
            f'or within {join.max_distance_km:g} km. Pair them: sites = {{ this = "that" }}.'
        )
    return JoinModel(step, tuple(links))


def _pairs(
    live: xr.Dataset, history: xr.Dataset, names: list[str], join: HistoryJoin
) -> dict[str, str]:
    for data, named in (live, [*join.sites, *join.without]), (history, join.sites.values()):
        for site in named:
            if site not in data.indexes["site"]:
                some = ", ".join(data.indexes["site"][:6])
                raise InputError(f"There is no site {site!r} among {some}.")
    if not names:
        return {}
    filled = history.isel(site=history[names].to_array().notnull().any(["variable", "time"]))
    known = _labels(filled)
    pairs = {}
    for position, site in enumerate(live.indexes["site"]):
        here = live.isel(site=[position], time=slice(0))
        namesake = next((known[label] for label in _labels(here) if label in known), None)
        other = join.sites.get(site) or namesake or _neighbour(here, filled, join)
        if other is None and live.sizes["site"] == filled.sizes["site"] == 1:
            other = filled.indexes["site"][0]
        if other is not None and site not in join.without:
            pairs[str(site)] = str(other)
    return pairs


def _labels(data: xr.Dataset) -> dict[str, str]:
    ids = data["site"].to_numpy().tolist()
    names = data["name"].to_numpy().tolist() if "name" in data.coords else ids
    both = [*zip(ids, ids, strict=True), *zip(names, ids, strict=True)]
    labels: dict[str, str] = {}
    for label, site in both:
        labels.setdefault(str(label or site).casefold(), site)
    return labels


def _neighbour(here: xr.Dataset, history: xr.Dataset, join: HistoryJoin) -> str | None:
    if any("latitude" not in data or data["latitude"].isnull().all() for data in (here, history)):
        return None
    point = here["latitude"].item(), here["longitude"].item()
    nearest = history.isel(site=nearest_site(history, *point))
    north = nearest["latitude"].item() - point[0]
    east = ((nearest["longitude"].item() - point[1] + 180) % 360 - 180) * np.cos(
        np.radians(point[0])
    )
    kilometres = EARTH_RADIUS_KM * np.radians(np.hypot(north, east))
    return str(nearest["site"].item()) if kilometres <= join.max_distance_km else None


def _is_amount(name: str) -> bool:
    known = variable(name)
    return known is not None and known.unit in ("mm", "m3 s-1")


def _default_method(name: str, feed: pd.Series, past: pd.Series, step: str) -> JoinMethod:
    """An offset or a ratio corrects the mean alone, and floods are rated by the extremes."""
    simple: JoinMethod = "ratio" if _is_amount(name) else "offset"
    if step != "daily" or len(feed) < LEAST_OVERLAP[step] * QUANTILE_OVERLAP_FACTOR:
        return simple
    if simple == "ratio":
        feed, past = feed * past.mean(), past * feed.mean()
    # Within each month, so that a gauge's drift or new datum does not count as spread.
    narrower, wider = sorted((x - x.resample("MS").transform("mean")).std() for x in (feed, past))
    # A spread beyond the largest is more likely a wrong unit, which quantiles would hide.
    differs = ALIKE_SPREAD_RATIO * narrower < wider < LARGEST_SPREAD_RATIO * narrower
    return "quantile" if differs else simple


def _fit_link(
    name: str,
    site: str,
    history_site: str,
    feed: pd.Series,
    past: pd.Series,
    step: str,
    join: HistoryJoin,
) -> Link:
    times = feed.index.intersection(past.index)
    method = join.method or _default_method(name, feed[times], past[times], step)
    if method == "offset" and _is_amount(name):
        raise InputError('an offset would turn dry days wet. Use method = "ratio" or "quantile".')
    if method == "ratio" and not _is_amount(name):
        method = "offset"  # a ratio means nothing on a scale with an arbitrary zero
    least = LEAST_OVERLAP[step] * (QUANTILE_OVERLAP_FACTOR if method == "quantile" else 1)
    if len(times) < least:
        raise InputError(
            f"they share {len(times)} {'days' if step == 'daily' else 'months'}, and the {method} "
            f"method needs {least}. Give the feed older readings too."
        )
    new, old = feed[times].to_numpy(), past[times].to_numpy()
    if not (np.ptp(new) and np.ptp(old)):
        raise InputError("one of them never changes in the overlap. Check the gauge.")
    link = Link(name, site, history_site, method, times[-1].date(), len(times))
    if method == "offset":
        link = replace(link, offset=float(np.mean(new - old)))
    elif method == "ratio":
        link = replace(link, ratio=float(new.sum() / old.sum()))
    else:
        # The few most extreme values are too uncertain to be knots.
        shares = np.linspace(3 / len(times), 1 - 3 / len(times), min(len(times) // 4, 200))
        knots = pd.Series(np.quantile(new, shares)).groupby(np.quantile(old, shares)).mean()
        link = replace(link, history_quantiles=tuple(knots.index), quantiles=tuple(knots))
    if name == "precipitation" and not 1 / LARGEST_RATIO < new.sum() / old.sum() < LARGEST_RATIO:
        raise InputError(f"it has {new.sum() / old.sum():.3g} times their rain. Check the units.")
    mapped = pd.Series(link.apply(past.to_numpy()), past.index)
    return replace(link, correlation=_test_overlap(link, feed, mapped, step, join))


def _test_overlap(
    link: Link, feed: pd.Series, mapped: pd.Series, step: str, join: HistoryJoin
) -> float:
    # Any two places share their seasons, so only departures from them show a likeness.
    by_month = mapped.groupby(pd.DatetimeIndex(mapped.index).month)
    usual = by_month.transform("mean") if by_month.count().min() >= 5 else mapped.mean()
    both = pd.DataFrame({"feed": feed - usual, "history": mapped - usual}).dropna()
    smooth = both
    if step == "daily" and link.variable == "precipitation":
        smooth = both.rolling("3D").mean()  # rain days begin at different hours
    correlation = float(smooth["feed"].corr(smooth["history"]))
    if not correlation >= join.min_correlation:
        raise InputError(
            f"their correlation is {correlation:.2f}, under {join.min_correlation:g}. "
            "Check the dates and time zones, pair other `sites`, or list this one in `without`."
        )
    spread = smooth["feed"].std() / smooth["history"].std()
    if not 1 / LARGEST_SPREAD_RATIO < spread < LARGEST_SPREAD_RATIO:
        raise InputError(
            f'it varies {spread:.2f} times as much. Check the units, or try method = "quantile".'
        )
    errors = (both["feed"] - both["history"]).resample("MS").mean().dropna().to_numpy()
    early, late = np.array_split(errors, 2)
    drift = late.mean() - early.mean()
    noise = np.sqrt(early.var() / len(early) + late.var() / len(late))
    # A change must be both beyond chance and large enough to matter.
    if abs(drift) > max(4 * noise, 0.5 * both["history"].std()):
        raise InputError(
            f"their difference changes by {drift:+.3g} between the halves of the overlap. "
            "Was a gauge moved, or its datum changed?"
        )
    return correlation
