"""Stored observations as the models want them, as they were known after one batch."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from db.database import Connection
from db.inputs import source_states
from db.observations import Step, Stream, coverage, read_observations
from db.places import source_sites
from dryline.core.periods import add_months, last_day
from dryline.errors import InputError, SourceError
from dryline.monitor.calibration import Calibration
from dryline.monitor.config.daily_site import DailySite, Feed
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.monthly import products_by_source, site_sums
from dryline.readers.fields import Request
from dryline.sites import are_among, nearest_site
from dryline.variables import variable
from flows.inputs.derived import Derivation, derivation


def time_axis(step: Step, first: date, last: date) -> pd.DatetimeIndex:
    return pd.date_range(first, last_day(last), freq="MS" if step == "monthly" else "D")


def kind_of_data(data: xr.Dataset) -> dict[str, Any]:
    is_grid = "cell_size" in data.attrs or "outline" in data.coords
    kind = {"origin": data.attrs.get("origin", ""), "is_grid": is_grid}
    if "cell_size" in data.attrs:
        kind["cell_size"] = [round(float(size), 4) for size in data.attrs["cell_size"]]
    return kind


def check_same_kind(source: str, had: Mapping[str, Any], has: Mapping[str, Any]) -> None:
    """Gauges may change their file format, but one grid or reanalysis is not another."""
    reanalyses = {"era5", "era5-land"}
    same_layout = all(had.get(key) == has.get(key) for key in ("is_grid", "cell_size"))
    if not same_layout or {had["origin"], has["origin"]} == reanalyses:
        raise InputError(
            f"the source {source!r} has {_describe(had)}, and this is {_describe(has)}. "
            "Give other data a source of its own, and calibrate again."
        )


def _describe(kind: Mapping[str, Any]) -> str:
    grid = " x ".join(f"{size:g}°" for size in kind.get("cell_size", ()))
    return f"{kind['origin']} data " + (
        f"on a {grid or 'rotated'} grid" if kind["is_grid"] else "at points"
    )


def _as_written(stored: pd.DataFrame) -> pd.DataFrame:
    """Float32 keeps seven digits: 1.41 comes back as 1.41, not as 1.409999967."""
    values = stored.to_numpy(float)
    scale = 10 ** (
        6 - np.floor(np.log10(abs(values), where=values != 0, out=np.zeros_like(values)))
    )
    return pd.DataFrame(np.round(values * scale) / scale, stored.index, stored.columns)


class Observations:
    """Held values are missing. A source that is joined to a history reaches back through it."""

    def __init__(
        self, config: Config, connection: Connection, as_of: int, calibration: Calibration | None
    ) -> None:
        self.config, self.connection, self.as_of = config, connection, as_of
        self._calibration = calibration
        self.sections = (
            config.sections_from(calibration.manifest.settings)
            if calibration
            else config.monthly_sections()
        )
        self.products = products_by_source(self.sections)
        self._sums = site_sums(self.sections)
        self.states = source_states(connection)
        self.sites = cache(lambda source: source_sites(connection, source))
        self.coverage = cache(
            lambda stream, until=date.max: coverage(connection, stream, as_of, until)
        )
        self._index = cache(lambda source: pd.Index(self.sites(source).ids, object))
        self.joins: dict[Stream, tuple[Stream, Any]] = {
            Stream(join.source, join.step): (
                Stream(join.history, join.step),
                calibration.model("join", join.model),
            )
            for join in (calibration.manifest.joins if calibration else ())
            if calibration
        }

    def streams_behind(self, stream: Stream) -> list[Stream]:
        return [stream, self.joins[stream][0]] if stream in self.joins else [stream]

    @cached_property
    def derived(self) -> dict[Stream, Derivation]:
        """The sources that are read through a frozen model."""
        calibration, found = self._calibration, {}
        for entry in calibration.manifest.derived if calibration else ():
            assert calibration
            kind = derivation(entry.kind)
            model = kind.load_model(calibration.model_folder(entry.model), entry.model)
            inputs = [Stream(*stream) for stream in entry.inputs]
            found[Stream(entry.source, "monthly")] = kind(entry.source, inputs, model)
        return found

    def inputs_of(self, stream: Stream) -> list[Stream]:
        """Every stream that its values depend on, itself included."""
        others = self.derived[stream].inputs if stream in self.derived else ()
        return [part for own in (stream, *others) for part in self.streams_behind(own)]

    def variables(self, stream: Stream) -> list[str]:
        return sorted(self.coverage(stream))

    def span(
        self, stream: Stream, name: str | None = None, until: date = date.max
    ) -> tuple[date, date] | None:
        """The first and last month of one variable, or of any."""
        spans = [
            span
            for part in self.streams_behind(stream)
            for found, span in self.coverage(part, until).items()
            if name in (None, found)
        ]
        return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None

    def leading(self, source: str, product: str | None = None) -> list[str]:
        """The variables that date a monthly source for one of its products, or for any."""
        own = self.products[source]
        return list(dict.fromkeys(v for name in own if product in (None, name) for v in own[name]))

    def record(
        self, source: str, product: str | None = None, until: date = date.max
    ) -> tuple[date, date] | None:
        """The first and last month that has a leading variable."""
        stream = Stream(source, "monthly")
        spans = [
            s for name in self.leading(source, product) if (s := self.span(stream, name, until))
        ]
        return (min(span[0] for span in spans), max(span[1] for span in spans)) if spans else None

    def required_record(self, source: str, product: str | None = None) -> tuple[date, date]:
        if span := self.record(source, product):
            return span
        raise self.lacking(Stream(source, "monthly"), " or ".join(self.leading(source, product)))

    def finished_months(
        self, stream: Stream, name: str, until: date = date.max
    ) -> tuple[date, date] | None:
        """A daily variable's span, less a last month whose last day has not come in."""
        span = self.span(stream, name, until)
        if span is None:
            return None
        data, held = self.measured(stream, None, [name], span[1], span[1])
        finished = data[name][-1].notnull().any() or held[-1].any()
        return span if finished else (span[0], add_months(span[1], -1))

    def positions(self, source: str, sites: Sequence[str]) -> np.ndarray:
        """-1 for a site that the source does not have."""
        return self._index(source).get_indexer(pd.Index(sites, object))

    def chosen_sites(self, source: str) -> list[str]:
        """The database keeps every site it ever had, so `sites` and `area` are applied again."""
        sites, options = self.sites(source), self.config.sources[source].read
        keep = np.ones(len(sites.ids), bool)
        if options.sites:
            keep = are_among(sites.ids, options.sites) | are_among(sites.names, options.sites)
        if options.area:
            keep &= Request(options).in_area(sites.latitudes, sites.longitudes)
        if not keep.any():
            raise InputError(
                f"[sources.{source}.read] chooses none of the sites that the source has."
            )
        return np.array(sites.ids)[keep].tolist()

    def labels(self, source: str, sites: Sequence[str] | None = None) -> xr.Dataset:
        known = self.sites(source)
        if not known.ids:
            raise SourceError(f"The source {source!r} has delivered nothing yet.")
        sites = known.ids if sites is None else sites
        at = self.positions(source, sites)
        coords = {
            "site": np.array(sites, dtype=str),
            "latitude": ("site", known.latitudes[at]),
            "longitude": ("site", known.longitudes[at]),
        }
        attributes = dict(self.states[source].attributes)
        if "cell_size" in attributes:
            attributes["cell_size"] = tuple(attributes["cell_size"])
        if not attributes.pop("is_grid"):
            coords["name"] = ("site", np.array([known.names[i] for i in at], dtype=str))
        return xr.Dataset(coords=coords, attrs=attributes)

    def dataset(
        self,
        stream: Stream,
        sites: Sequence[str] | None,
        variables: Sequence[str],
        first: date,
        last: date,
    ) -> tuple[xr.Dataset, np.ndarray]:
        """What the products see: whole months as (time, site), and where some value is held."""
        data, held = self.measured(stream, sites, variables, first, last)
        if stream in self.derived:
            data = self.derived[stream].apply(self, data, held)
        return data, held

    def measured(
        self,
        stream: Stream,
        sites: Sequence[str] | None,
        variables: Sequence[str],
        first: date,
        last: date,
    ) -> tuple[xr.Dataset, np.ndarray]:
        """The same as it was delivered, with nothing merged into it or estimated."""
        data = self.labels(stream.source, sites).assign_attrs(step=stream.step)
        data = data.assign_coords(time=time_axis(stream.step, first, last))
        found = read_observations(
            self.connection,
            stream,
            variables=variables,
            positions=self.positions(stream.source, data["site"].to_numpy().tolist()),
            first=first,
            last=last,
            as_of=self.as_of,
        )
        held = np.zeros((data.sizes["time"], data.sizes["site"]), bool)
        for name, readings in found.items():
            known = variable(name)
            data[name] = ("time", "site"), readings.accepted, {"units": known.unit if known else ""}
            held |= readings.holds > 0
        if stream in self.joins:
            history, join = self.joins[stream]
            past, _ = self.measured(history, None, variables, first, last)
            data = join.apply(data, past).reindex(time=data["time"]).assign_attrs(data.attrs)
        if stream.step == "monthly":
            self._add_up(stream, data, held, first, last)
        return data, held

    def _add_up(
        self, stream: Stream, data: xr.Dataset, held: np.ndarray, first: date, last: date
    ) -> None:
        """Fill in the sites that are sums of others. One is missing where any member is."""
        for name, total in self._sums.get(stream.source, {}).items():
            variables = [summed for summed in total.weights if summed in data]
            at = data.indexes["site"].get_indexer([name])[0]
            if variables and at >= 0 and (self.positions(stream.source, total.members) >= 0).all():
                parts, in_doubt = self.measured(stream, total.members, variables, first, last)
                held[:, at] = in_doubt.any(axis=1)
                for summed in variables:
                    terms = parts[summed].to_numpy() * total.weights[summed]
                    data[summed].values[:, at] = terms.sum(axis=1)

    def feed_sites(self, site: DailySite, feed: Feed) -> list[str]:
        """The source's sites that a feed stands for."""
        stream = Stream(feed.source, "daily")
        if feed.variable not in self.coverage(stream):
            raise self.lacking(stream, feed.variable)
        known = self.sites(feed.source)
        if feed.site == "*" or (feed.site is None and len(known.ids) == 1):
            return sorted(known.ids)
        if feed.site in known.ids:
            return [feed.site]
        if feed.site is None and not np.isnan(known.latitudes).all():
            return [
                known.ids[nearest_site(self.labels(feed.source), site.latitude, site.longitude)]
            ]
        raise InputError(
            f"Set `site` in the feed from {feed.source!r} to one of: {', '.join(known.ids[:8])}."
        )

    def series(self, site: DailySite, sites: Mapping[str, Sequence[str]]) -> pd.DataFrame:
        """A station's feeds as columns, from the first day with a value to the last."""
        columns = []
        for name, feed in site.feeds().items():
            stream = Stream(feed.source, "daily")
            span = self.span(stream, feed.variable)
            if span is None or (self.positions(feed.source, sites[name]) < 0).any():
                raise self.lacking(stream, feed.variable)
            data, _ = self.dataset(stream, sites[name], [feed.variable], *span)
            names = [f"{name}:{own}" for own in sites[name]] if feed.site == "*" else [name]
            columns.append(data[feed.variable].to_pandas().set_axis(names, axis=1))
        frame = _as_written(pd.concat(columns, axis=1, sort=True)).asfreq("D")
        return frame.loc[frame.first_valid_index() : frame.last_valid_index()]

    def lacking(self, stream: Stream, name: str) -> InputError:
        state = self.states.get(stream.source)
        cause = state.problem if state and state.problem else None
        has = ", ".join(self.variables(stream))
        cause = cause or (f"It has: {has}." if has else "It has delivered nothing yet.")
        return InputError(f"The source {stream.source!r} has no {stream.step} {name}. {cause}")
