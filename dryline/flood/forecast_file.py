"""A forecast file, in the columns and units of a user's own table."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from dryline.errors import DrylineWarning, InputError
from dryline.flood.defaults import SHORT_NAMES
from dryline.forecasts.issues import Issue, Wanted, in_library_unit, read_issue
from dryline.forecasts.screening import refuse_rain_without_unit
from dryline.readers.fields import UNKNOWN_UNIT
from dryline.readers.options import ReadOptions
from dryline.variables import VARIABLES


def read_forecast(
    path: Path, kinds: Mapping[str, str], units: Mapping[str, str], options: ReadOptions
) -> Issue:
    """`kinds` maps the table's headers, the sea's first, to variables; `units` is by header."""
    position = None
    if options.latitude is not None and options.longitude is not None:
        position = options.latitude, options.longitude
    headers = dict(zip(("sea", "rain"), kinds, strict=True))
    wanted = {
        name: Wanted(
            (header, kinds[header], SHORT_NAMES[kinds[header]]), kinds[header], None, position
        )
        for name, header in headers.items()
    }
    # What says how to read the record says nothing of the forecast.
    own = options.model_copy(update={"sheet": None, "units": {}, "columns": {}})
    issue = read_issue(path, wanted, own)
    if "rain" not in issue.units:
        names = " or ".join(dict.fromkeys(wanted["rain"].names))
        raise InputError(f"{path} has no column {names}. A forecast needs the rain or the flow.")
    stated = units.get(headers["rain"])
    is_given = not options.units.keys().isdisjoint([headers["rain"], "precipitation"])
    if stated not in (None, "", UNKNOWN_UNIT) and not is_given:
        refuse_rain_without_unit(path, issue, wanted)
    members = [member.copy() for member in issue.members]
    for name, unit in issue.units.items():
        kind, header = kinds[headers[name]], headers[name]
        if unit != VARIABLES[kind].unit:
            continue
        (zero, one), found = in_library_unit(np.array([0.0, 1.0]), units.get(header, ""), kind)
        if found != unit:
            message = (
                f"{header} has no unit, so it is taken to be in the forecast's ({unit}). "
                f"If it is not, give --unit {kind}=UNIT."
            )
            warnings.warn(message, DrylineWarning, stacklevel=2)
        for member in members:
            member[name] = ((member[name] - zero) / (one - zero)).round(10)
    return replace(issue, members=members)
