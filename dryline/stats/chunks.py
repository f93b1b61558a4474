"""Work on Dask-backed data, put off until it is asked for and then done chunk by chunk."""

import inspect
import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr

from dryline.stats.layout import axis_labels

Method = TypeVar("Method", bound=Callable[..., Any])
Work = Callable[..., Any]

# In a chunk that was joined along time. Its results take some hundred bytes for each value.
_MOST_VALUES = 2**20


def chunkwise(
    uses: Collection[str] | None = None, *, beside_data: Collection[str] = ()
) -> Callable[[Method], Method]:
    """Make a model's method lazy where its first argument is. It reads the variables `uses`.

    The model has `sites`, and its result at one site does not depend on the others. Nor do the
    names and attributes of the results. The arguments `beside_data` hold more data of those sites.
    """

    def decorate(method: Method) -> Method:
        signature = inspect.signature(method)
        first = list(signature.parameters)[1]

        @wraps(method)
        def lazy_method(model: Any, *arguments: Any, **named: Any) -> Any:
            data: Any = arguments[0] if arguments else named.get(first)
            if not is_lazy(data):
                return method(model, *arguments, **named)
            given = signature.bind(model, *arguments, **named).arguments
            settings, beside = {}, {}
            for name, value in list(given.items())[2:]:
                if name in beside_data and value is not None:
                    beside[name] = value
                else:  # Every chunk needs it, and an iterator serves only once.
                    settings[name] = list(value) if isinstance(value, Iterator) else value
            for dim in model.sites.axes.keys() & data.dims:
                model.sites.find(dim, axis_labels(data, dim))
            work = partial(lazy_method, model, **settings)
            return by_chunks(work, data, uses=uses, beside=beside)

        return cast(Method, lazy_method)

    return decorate


def is_lazy(data: Any) -> bool:
    if isinstance(data, xr.Dataset):
        return any(data.variables[name].chunks for name in data.data_vars)
    return isinstance(data, xr.DataArray) and bool(data.chunks)


def in_memory(data: Any, uses: Collection[str]) -> Any:
    """The variables `uses` of lazy data, computed together. Other data stay as they are."""
    return _only(data, uses).compute() if is_lazy(data) else data


def by_chunks(
    work: Work,
    data: Any,
    *,
    uses: Collection[str] | None,
    beside: Mapping[str, Any] | None = None,
    trial: Work | None = None,
) -> Any:
    """`work(data, **beside)`, lazily. Each chunk holds the whole record of some sites.

    A `trial`, by default the work itself, runs at once on one made-up site. That shows the form of
    the result, and raises the errors that need no values. `beside` holds data of the same sites.
    """
    data, beside = _only(data, uses), beside or {}
    unlabelled = [dim for dim in data.dims if dim != "time" and dim not in data.coords]
    data = data.assign_coords({dim: axis_labels(data, dim) for dim in unlabelled})
    beside = {name: _at_sites_of(data, other) for name, other in beside.items()}
    stand_ins = {name: _stand_in(other, data) for name, other in beside.items()}
    form = (trial or work)(_stand_in(data, data), **stand_ins)

    sites = [dim for dim in data.dims if dim != "time" and dim in form.dims]
    records = _whole_records(data, sites)
    chunks = {dim: records.chunksizes[dim] for dim in sites}
    # Under its own name, another record's time need not be that of the data.
    others = [
        other.chunk({dim: chunks.get(dim, -1) for dim in other.dims}).rename(time=f"{name}_time")
        for name, other in beside.items()
    ]
    # xarray names the tasks after the arguments alone, so the work must be among them.
    task = {"work": work, "names": list(beside)}
    result = xr.map_blocks(_in_chunk, records, others, task, template=_template(form, chunks))
    return result.assign_coords(_coords(form, data)).drop_vars(unlabelled, errors="ignore")


def _coords(form: Any, data: Any) -> dict[Hashable, xr.Variable]:
    """The trial's coordinates, with the data's own values in place of one site's made-up ones."""
    same_dates = form.indexes["time"].equals(data.indexes["time"])
    coords = {}
    for name, own in form.coords.variables.items():
        if name == "time" or name not in data.coords:
            coords[name] = own
        elif same_dates or "time" not in own.dims:
            coords[name] = data[name].variable
    return coords


def _only(data: Any, uses: Collection[str] | None) -> Any:
    """Data that have none of these variables stay whole, so that the error can name theirs."""
    if uses is None or isinstance(data, xr.DataArray):
        return data
    return data[[name for name in data if name in uses] or list(data)]


def _in_chunk(data: Any, *others: Any, work: Work, names: list[str]) -> Any:
    beside = {
        name: other.rename({f"{name}_time": "time"})
        for name, other in zip(names, others, strict=True)
    }
    result = work(data, **beside)
    return result.drop_vars(list(result.coords))


def _at_sites_of(data: Any, other: Any) -> Any:
    shared = {dim: data.indexes[dim] for dim in other.dims if dim != "time" and dim in data.dims}
    labelled = {dim: labels for dim, labels in shared.items() if dim in other.indexes}
    further = [name for name in other.coords if name != "time" and name not in other.indexes]
    return other.drop_vars(further).sel(labelled).assign_coords(shared)


def _stand_in(one: Any, data: Any) -> Any:
    """The first of the data's sites, with made-up values wherever the real ones are lazy."""
    site = one.isel({dim: slice(1) for dim in one.dims if dim != "time" and dim in data.dims})

    def made_up(array: xr.DataArray) -> xr.Variable:
        if not array.chunks:
            return array.variable
        values = np.random.default_rng(0).uniform(1, 2, array.shape)
        return array.variable.copy(data=values.astype(array.dtype))

    site = site.assign_coords({name: made_up(c) for name, c in site.coords.items() if c.chunks})
    if isinstance(site, xr.DataArray):
        return site.copy(data=made_up(site).data)
    return site.assign({name: made_up(array) for name, array in site.items()})


def _whole_records(data: Any, sites: list[Hashable]) -> Any:
    """Join the chunks along time. Those that grow too large by it are split by site."""
    data = data.chunk().unify_chunks()
    chunks = {dim: -1 for dim in data.dims if dim not in sites}
    if len(data.chunksizes["time"]) > 1:
        widths = {dim: max(data.chunksizes[dim]) for dim in sites}
        while math.prod(widths.values()) > max(_MOST_VALUES // data.sizes["time"], 1):
            widest = max(widths, key=widths.__getitem__)
            chunks[widest] = widths[widest] = math.ceil(widths[widest] / 2)
    return data.chunk(chunks)


def _template(form: Any, chunks: Mapping[Hashable, tuple[int, ...]]) -> Any:
    """The trial's result for all sites, without values or labels."""
    import dask.array  # Optional: only who has lazy data has it.

    def widened(array: xr.DataArray) -> xr.DataArray:
        own = tuple(chunks.get(dim, (size,)) for dim, size in array.sizes.items())
        empty = dask.array.empty(tuple(map(sum, own)), dtype=array.dtype, chunks=own)
        return xr.DataArray(empty, dims=array.dims, attrs=array.attrs).rename(array.name)

    if isinstance(form, xr.DataArray):
        return widened(form)
    return xr.Dataset({name: widened(array) for name, array in form.items()}, attrs=form.attrs)
