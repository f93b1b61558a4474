"""The report on any planning result, for callers of the library."""

import xarray as xr

from dryline.errors import InputError
from dryline.planning.ensemble import Run, stack_runs
from dryline.planning.hazards import Compound, Floods, Spells
from dryline.planning.reports.change import change_report
from dryline.planning.reports.observed import evaluation_report, projection_report
from dryline.planning.reports.scenario import scenario_report
from dryline.planning.reports.sea import sea_level_report, tides_report
from dryline.reports.page import Report


def planning_report(result: xr.Dataset, *, name: str = "The record") -> Report:
    """The page that `dryline report` writes for a planning result.

    Parameters
    ----------
    result
        What `drought_change`, `compound_change`, `project_return_period`, `evaluate_model`,
        `sea_level_exposure` or `shifted_tides` returned, for one place or along `site`. Join the
        results of several model runs with `stack_runs` first.
    name
        What to call a result that is not one of several runs.

    Returns
    -------
    Report
        Save it with `.write("page.html")`.

    Raises
    ------
    InputError
        If `result` is none of these, or its places do not lie along `site`.
    """
    places = set(result["reason"].dims) - {"run"} if "reason" in result else {""}
    if not places:
        result = result.drop_vars(["site", "name"], errors="ignore").expand_dims(site=[name])
    elif places != {"site"}:
        raise InputError(
            "A planning report needs a result of dryline.planning, for one place or along 'site'. "
            "dryline.readers.read gives data in that form."
        )
    if "run" not in result.dims:
        result = stack_runs({Run(name): result})
    if "jdi_shift" in result:
        return scenario_report(result)[0]
    if "share_of_days" in result:
        return sea_level_report(result)[0]
    if "median_period" in result:
        return tides_report(result)[0]
    if "projected_period" in result:
        return projection_report(result, _hazard(result))[0]
    if "period_bias" in result:
        return evaluation_report(result, _hazard(result))[0]
    return change_report(result, _hazard(result))[0]


def _hazard(result: xr.Dataset) -> Compound:
    if result.attrs["hazard"] == Spells.title:
        return Spells()
    return Floods(river=result.attrs.get("second_margin") == "flow")
