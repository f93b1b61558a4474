"""The coming months: category probabilities, the rain needed, and agricultural drought."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from scipy import special

from dryline.core.categories import LABELS
from dryline.core.frozen import Frozen
from dryline.core.language.titles import Amount, Title
from dryline.drought.agricultural import DROUGHT_SSI, MetaGaussian
from dryline.drought.defaults import LONGEST_LEAD
from dryline.drought.fields import field
from dryline.drought.inputs import INPUTS, Observations, as_records, as_variables
from dryline.drought.model import DroughtModel, reference_months, skill_field, soil_samples
from dryline.drought.outlooks.ensemble import Correction, Ensemble, Forecasts
from dryline.drought.outlooks.futures import (
    PAST,
    Target,
    gaussian_jdi,
    months_around,
    share_of_members,
)
from dryline.drought.outlooks.hindcast import Members, other_years, ranked_skill, trials
from dryline.errors import CalibrationError, ConfigError
from dryline.flags import Flag
from dryline.stats.chunks import chunkwise, in_memory
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.margins.laws import flag_where
from dryline.stats.monthly import Field, Monthly, month_starts, total

# Soil moisture remembers no longer than this.
SOIL_LEADS = 3


@dataclass(frozen=True, eq=False)
class OutlookModel(Frozen):
    """The reference years' rain, the lagged soil models and their skill. Made by `fit_outlook`."""

    kind: ClassVar[str] = "outlook"

    reference: tuple[int, int]
    sites: SiteLayout
    drought_digest: str
    # (year, 12, site)
    rain: np.ndarray
    # (lead, site): the ranked probability skill of the category probabilities.
    skill: np.ndarray
    # By lead: the later SSI given today's SPI-3, STI and SSI.
    soil: tuple[MetaGaussian, ...]
    correction: Correction | None = None
    ensemble_skill: np.ndarray | None = None

    def apply(
        self,
        data: Observations,
        drought: DroughtModel,
        *,
        months: Iterable[Any] | None = None,
        forecasts: Forecasts = (),
    ) -> xr.Dataset:
        """The chance of drought in the coming months, and the rain needed to leave it.

        An outlook rests on nothing later than its issue month. So it is missing, and flagged
        unresolved, for the months before the reference period's last.

        Parameters
        ----------
        data
            Monthly data as for `fit_drought`, up to the issue month at least.
        drought
            The calibration that this outlook was fitted with.
        months
            The issue months. Default: the record's last.
        forecasts
            Seasonal ensembles from `read_ensemble`. Where one starts in the month after an issue
            month, its members take the place of the reference years.

        Returns
        -------
        xarray.Dataset
            Along the issue months, for each lead of n months: the chances `p_d0_in_n` to
            `p_d4_in_n` of that category or worse, `drought_skill_in_n`, `rain_needed_in_n` in mm
            and its chance `p_recovery_in_n`. With soil moisture also `p_agricultural_drought_in_n`
            and its skill.

        Raises
        ------
        CalibrationError
            If `drought` is another calibration, or the data hold other sites.
        """
        if drought.digest != self.drought_digest:
            raise CalibrationError(
                "This outlook was fitted with another drought calibration. Fit it again."
            )
        runs = [forecasts] if isinstance(forecasts, xr.Dataset | xr.DataArray) else forecasts
        return self._issue(data, drought, months, [in_memory(run, INPUTS) for run in runs])

    @chunkwise(INPUTS)
    def _issue(
        self,
        data: Observations,
        drought: DroughtModel,
        months: Iterable[Any] | None,
        forecasts: Forecasts,
    ) -> xr.Dataset:
        if months is None:
            months = month_starts(as_records(data)[0]["precipitation"].numbers[-1:])
        drought, records, rows = drought._prepare(data, months)
        record = records["precipitation"]
        model = fitted_for(self, self.sites, record)
        ensemble = Ensemble.of(forecasts, record)
        if ensemble.runs and self.correction is None:
            raise CalibrationError(
                "A forecast must be corrected. Give its hindcasts to fit_outlook."
            )

        early = record.numbers[rows] < self.reference[1] * 12 + 11
        values, flags, driven = model._rain_outlook(drought, record, rows, ~early, ensemble)
        soil = model._soil_outlook(drought, records, rows)
        fields: dict[str, Field] = {}
        for lead in range(1, len(self.skill) + 1):
            fields |= _rain_fields(lead, values[lead - 1], flags[lead - 1]) | soil.get(lead, {})
        if self.correction:
            title = Title("Months of the outlook that a seasonal forecast drives")
            fields |= field(
                "forecast_months", (driven, np.zeros_like(flags[0])), title, "amount", "months"
            )
        for name, (matrix, _) in fields.items():
            matrix[early] = Flag.UNRESOLVED if name.endswith("_flag") else np.nan
        return record.dataset(fields, rows).assign_attrs(
            reference_period="{}-{}".format(*self.reference)
        )

    def _normals(self) -> np.ndarray:
        years = np.maximum((~np.isnan(self.rain)).sum(axis=0), 1)
        return total(np.nan_to_num(self.rain).astype(float)) / years

    def _rain_outlook(
        self,
        drought: DroughtModel,
        record: Monthly,
        rows: np.ndarray,
        due: np.ndarray,
        ensemble: Ensemble,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Results as `(lead, result, time, site)`, their flags, and the leads a forecast drove."""
        leads, sites = self.skill.shape
        values = np.full((leads, len(LABELS) + 3, len(rows), sites), np.nan, np.float32)
        driven = np.zeros((len(rows), sites))
        flags = np.zeros((leads, len(rows), sites), np.uint8)
        targets = [Target(drought, month) for month in range(12)]
        normals = self._normals()
        for at in np.flatnonzero(due):
            issue = record.first + rows[at]
            past = months_around(record.values, rows[at : at + 1], PAST)
            starts = np.arange(issue % 12, len(self.rain) * 12, 12)
            years = months_around(self.rain.reshape(-1, sites), starts[None], range(1, leads + 1))
            forecast = self._corrected(ensemble, issue)[:, None] if issue in ensemble.runs else None
            for lead in range(1, leads + 1):
                target = targets[(issue + lead) % 12]
                needed = target.rain_needed(past, normals[(issue + 1 + np.arange(lead)) % 12])
                results = _chances(target, past, years[:lead], needed, self.skill[lead - 1])
                if forecast is not None and self.ensemble_skill is not None:
                    theirs = _chances(
                        target, past, forecast[:lead], needed, self.ensemble_skill[lead - 1]
                    )
                    results = np.where(np.isnan(theirs[0]), results, theirs)
                    driven[at] += ~np.isnan(theirs[0, 0])
                values[lead - 1, :, at] = results[:, 0]
                gap = np.isnan(past[lead - 1 :, 0]).any(axis=0)
                flags[lead - 1, at] = (
                    flag_where(gap, Flag.GAP)
                    | flag_where(target.short, Flag.SHORT_RECORD)
                    | flag_where(target.arid, Flag.ARID)
                )
        return values, flags, driven

    def _corrected(self, ensemble: Ensemble, issue: int) -> np.ndarray:
        assert self.correction
        return self.correction.apply(ensemble.members(issue, len(self.skill)), issue, self.rain)

    def _soil_outlook(
        self, drought: DroughtModel, records: dict[str, Monthly], rows: np.ndarray
    ) -> dict[int, dict[str, Field]]:
        if not self.soil:
            return {}
        today = drought._soil_indices(records, rows)
        indices = np.stack([values for values, _ in today])
        their_flags = [flags for _, flags in today]
        calendar = records["precipitation"].calendar[rows]
        fields = {}
        for lead, model in enumerate(self.soil, start=1):
            mean, spread = model.conditional(indices, calendar)
            chance = special.ndtr((DROUGHT_SSI - mean) / spread), model.flags(their_flags, calendar)
            span = Amount(lead, "months")
            fields[lead] = field(
                f"p_agricultural_drought_in_{lead}",
                chance,
                Title("Probability of agricultural drought in {span}", span=span),
                "probability",
            )
            fields[lead] |= skill_field(
                f"agricultural_drought_skill_in_{lead}",
                model.skill,
                len(rows),
                Title("Brier skill for agricultural drought in {span}", span=span),
            )
        return fields

    def _hindcast_members(self, hindcasts: Ensemble, most: int | None) -> Members:
        def members(rows: np.ndarray) -> tuple[np.ndarray, int]:
            runs = [self._corrected(hindcasts, self.reference[0] * 12 + row) for row in rows]
            size = min(run.shape[1] for run in runs)
            return np.stack([run[:, :size][:, :most] for run in runs], axis=1), size

        return members


def fit_outlook(
    data: Observations,
    drought: DroughtModel,
    *,
    leads: int = LONGEST_LEAD,
    hindcasts: Forecasts | None = None,
    skill_members: int | None = None,
    borrow_from: Observations | None = None,
) -> OutlookModel:
    """Prepare drought outlooks, and test them on the reference period.

    Most of each long SPI window is known already. The rest is taken from each reference year in
    turn, or from the members of a seasonal forecast.

    Parameters
    ----------
    data
        The monthly data that `drought` was fitted to.
    drought
        The result of `fit_drought`.
    leads
        How many months ahead, from 1 to 6.
    hindcasts
        A seasonal forecast's past runs, from `read_ensemble`. They correct its bias.
    skill_members
        Test each outlook with so many members instead of all. On a large grid that is quicker and
        unbiased, but noisier.
    borrow_from
        As for `fit_drought`.

    Returns
    -------
    OutlookModel

    Raises
    ------
    ConfigError
        If `leads` or `skill_members` is impossible, or the JDI is the empirical one.

    References
    ----------
    Hao, Z., Hao, F., Singh, V. P., Xia, Y., Shi, C. and Zhang, X. (2018): A multivariate approach
    for statistical assessments of compound extremes. Journal of Hydrology, for agricultural
    drought.
    """
    if leads not in range(1, LONGEST_LEAD + 1):
        raise ConfigError(f"An outlook reaches 1 to {LONGEST_LEAD} months ahead, not {leads}.")
    if skill_members is not None and skill_members < 2:
        raise ConfigError("Testing the skill takes at least 2 members.")
    gaussian_jdi(drought)
    data, borrow_from = in_memory(data, INPUTS), in_memory(borrow_from, INPUTS)
    digest, reference = drought.digest, drought.reference
    drought, records, rows = drought._prepare(
        as_variables(data)["precipitation"], reference_months(reference)
    )
    record = records["precipitation"]
    rain = record.values[rows].astype(np.float32)
    sites = rain.shape[1]
    tried = trials(drought, rain, np.arange(len(rain)), other_years(rain, leads, skill_members))
    skill = ranked_skill(tried, leads, sites)

    soil: tuple[MetaGaussian, ...] = ()
    if drought.agricultural:
        sample, own = soil_samples(drought, data, borrow_from)
        soil = tuple(
            MetaGaussian.fit(with_later_ssi(sample, lead), own, neighbours=True)
            for lead in range(1, min(leads, SOIL_LEADS) + 1)
        )
    model = OutlookModel(
        reference, drought.spi.sites, digest, rain.reshape(-1, 12, sites), skill, soil
    )
    if hindcasts is None:
        return model

    ensemble = Ensemble.of(hindcasts, record)
    issues = hindcast_issues(ensemble, reference)
    model = replace(
        model, correction=Correction.fit(ensemble, issues, leads, drought.spi.laws[0].zero_below)
    )
    tried = trials(
        drought,
        rain,
        np.array(issues) - reference[0] * 12,
        model._hindcast_members(ensemble, skill_members),
    )
    return replace(model, ensemble_skill=ranked_skill(tried, leads, sites))


def hindcast_issues(ensemble: Ensemble, reference: tuple[int, int]) -> list[int]:
    return sorted(
        issue for issue in ensemble.runs if reference[0] * 12 <= issue < reference[1] * 12 + 11
    )


def with_later_ssi(sample: np.ndarray, lead: int) -> np.ndarray:
    """Add to `(3, year, 12, site)` indices the SSI of `lead` months later, within the period."""
    ssi = sample[-1].reshape(-1, sample.shape[-1])
    later = months_around(ssi, np.arange(len(ssi)), range(lead, lead + 1))
    return np.concatenate([sample, later.reshape(1, *sample.shape[1:])])


def _chances(
    target: Target, past: np.ndarray, coming: np.ndarray, needed: np.ndarray, skill: np.ndarray
) -> np.ndarray:
    categories, _ = share_of_members(target.categories(past, coming))
    totals = total(coming.astype(float))
    enough, _ = share_of_members(
        np.where(np.isnan(totals + categories[0]), np.nan, totals >= needed)
    )
    return np.stack([*categories, needed, enough, skill[None]])


def _rain_fields(lead: int, values: np.ndarray, flags: np.ndarray) -> dict[str, Field]:
    *categories, needed, enough, skill = values
    span = Amount(lead, "months")
    fields: dict[str, Field] = {}
    for label, chance in zip(LABELS, categories, strict=True):
        fields |= field(
            f"p_{label.lower()}_in_{lead}",
            (chance, flags.copy()),
            Title("Probability of {category} or worse in {span}", category=label, span=span),
            "probability",
        )
    beyond = np.isinf(needed)
    amount = np.where(beyond, np.nan, needed), flags | flag_where(beyond, Flag.AT_BOUND)
    fields |= field(
        f"rain_needed_in_{lead}",
        amount,
        Title("Rain needed to be out of drought in {span}", span=span),
        "amount",
        "mm",
    )
    fields |= field(
        f"p_recovery_in_{lead}",
        (enough, flags),
        Title("Probability of getting the rain needed in {span}", span=span),
        "probability",
    )
    untested = flag_where(np.isnan(skill), Flag.SHORT_RECORD)
    return fields | field(
        f"drought_skill_in_{lead}",
        (skill, untested),
        Title("Ranked probability skill of the categories in {span}", span=span),
    )
