"""The steps that the commands on files share, from reading to saying what was written."""

import json
import shlex
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd
import xarray as xr

from dryline.core.progress import with_progress
from dryline.documents.blocks import Block
from dryline.documents.terminal import to_text
from dryline.errors import ConfigError, DrylineWarning, InputError, ShortRecordError
from dryline.readers import ReadOptions, read
from dryline.readers.assembly import KnownFaultWarning
from dryline.readers.series import grid_axes
from dryline.stats.monthly import ADVISED_YEARS, MINIMUM_YEARS
from dryline.writers.results import site_blocks, write_results
from dryline.writers.spreadsheet import write_csv
from dryline.writers.whole import whole_or_not_at_all
from service.cli.files.outputs import check_output
from service.cli.files.screening import screened, screened_columns

if TYPE_CHECKING:
    from dryline.reports import Report


@dataclass(frozen=True)
class Run:
    """One call of a command. Results go to standard output, and all else to standard error."""

    files: Sequence[Path]
    options: ReadOptions = field(default_factory=ReadOptions)
    keep_suspect: bool = False
    as_json: bool = False
    # Every path that is read, and so must not be written.
    inputs: Sequence[Path | None] = ()

    @property
    def file(self) -> Path:
        """The one that messages name."""
        return self.files[0]

    def check_output(self, path: Path | None, *suffixes: str) -> None:
        check_output(path, *suffixes, inputs=self.inputs)

    def options_for(self, variables: Iterable[str] | None) -> ReadOptions:
        if variables is None:
            return self.options
        return self.options.model_copy(update={"variables": tuple(variables)})

    def read(
        self,
        step: Literal["monthly", "daily"] | None = None,
        variables: Sequence[str] | None = None,
        *,
        any_unit: Collection[str] = (),
        part_months: bool = False,
    ) -> xr.Dataset:
        """The data, still to be screened."""
        with warnings.catch_warnings():
            if step == "monthly":
                # The reader warns of ERA5-Land's fault by date alone. Screening looks at values.
                warnings.simplefilter("ignore", KnownFaultWarning)
            options = self.options_for(variables)
            return read(
                self.files, step=step, options=options, any_unit=any_unit, part_months=part_months
            )

    def with_own_axes(self, data: xr.Dataset, variables: Sequence[str] | None = None) -> xr.Dataset:
        """Note a grid's own latitudes and longitudes, for `write_results`."""
        if "name" not in data.coords or (data["name"] == data["site"]).all():
            placed = data["latitude"].notnull().all()
            options = self.options_for(variables)
            data.encoding["axes"] = grid_axes(self.files, options) if placed else None
        return data

    def screened(
        self, data: xr.Dataset, capacities: Mapping[str, float] | None = None
    ) -> xr.Dataset:
        return screened(data, self.file, keep=self.keep_suspect, capacities=capacities)

    def screened_columns(
        self,
        table: pd.DataFrame,
        kinds: Mapping[str, str],
        units: Mapping[str, str],
        shifted: Collection[str] = (),
    ) -> pd.DataFrame:
        keep = self.keep_suspect
        return screened_columns(table, kinds, units, self.file, keep=keep, shifted=shifted)

    def require_daily(self, data: xr.Dataset, variables: Iterable[str]) -> None:
        for name in variables:
            if name not in data:
                raise InputError(
                    f"{self.file} has no daily {name}. Name it with --column {name}=NAME."
                )

    def require_one_site(self, data: xr.Dataset, what: str) -> None:
        sites = data.indexes["site"]
        if len(sites) > 1:
            raise ConfigError(
                f"{self.file} has {len(sites):,} sites, and {what} is for one site. "
                f"Choose it, like --site {shlex.quote(sites[0])}."
            )

    def site_names(self, data: xr.Dataset) -> dict[str, str]:
        sites = data.indexes["site"]
        names = data["name"].to_numpy() if "name" in data.coords else sites
        return dict(zip(sites, map(str, names), strict=True))

    @contextmanager
    def naming(self, place: Path | str | None = None) -> Iterator[None]:
        """A model knows no files. Say in its errors which they are about: by default, the data."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"{place or self.file}: {error}") from None

    def by_blocks(
        self, work: Callable[[xr.Dataset], xr.Dataset], data: xr.Dataset
    ) -> Iterator[xr.Dataset]:
        """The results of each block of sites with a long enough record. Each warning comes once."""
        refusals: list[str] = []
        said: set[str] = set()
        blocks = site_blocks(data)
        for sites in with_progress(blocks, "Computing"):
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", DrylineWarning)
                    result = work(data.isel(site=sites))
            except ShortRecordError as error:
                refusals.append(str(error))
                continue
            for warning in caught:
                if str(warning.message) not in said:
                    said.add(str(warning.message))
                    warnings.warn(warning.message, stacklevel=1)
            yield result
            del result  # Its memory serves the next block.
        if len(refusals) == len(blocks):
            months = data.indexes["time"]
            raise ShortRecordError(
                f"{self.file} runs from {months[0]:%Y-%m} to {months[-1]:%Y-%m}. "
                f"{_with_cure(max(refusals), data)}"
            )

    def warn(self, message: str) -> None:
        warnings.warn(message, DrylineWarning, stacklevel=1)

    def say(self, remark: str) -> None:
        print(remark, file=sys.stderr)

    def show(
        self, blocks: Callable[[], Iterable[Block]], document: Callable[[], object] = dict
    ) -> None:
        """Print the blocks, or with --json the document. The other is never made."""
        print(json.dumps(document(), indent=2) if self.as_json else to_text(blocks()))

    def write_table(
        self, path: Path, table: pd.DataFrame, float_format: str | None = "%.6g"
    ) -> None:
        with whole_or_not_at_all(path) as draft:
            write_csv(table, draft, float_format=float_format)
        self.say(f"Wrote {path}")

    def write_results(
        self,
        path: Path,
        results: Iterable[xr.Dataset],
        data: xr.Dataset,
        title: str,
        note: str = "",
    ) -> None:
        """Monthly results, block by block, as NetCDF or CSV."""
        write_results(results, data, path, title)
        self.say(f"Wrote {path}: {note}" if note else f"Wrote {path}")

    def write_report(self, path: Path, report: "Report") -> None:
        self.say(f"Wrote {report.write(path)}")


def _with_cure(refusal: str, data: xr.Dataset) -> str:
    """Name a reference period that would do, or say that none will."""
    cause, advice, _ = refusal.partition(" Choose a reference period")
    if not advice or " of precipitation " not in cause:
        return refusal
    known = data["precipitation"].notnull()
    known = known.isel(site=known.sum("time").argmax("site")).to_series()
    years = known.groupby([known.index.year, known.index.month]).any().unstack(fill_value=False)
    years = years.reindex(columns=range(1, 13), fill_value=False)
    for span in range(min(ADVISED_YEARS, len(years)), len(years) + 1):
        counts = years.rolling(span).sum().min(axis=1)
        if counts.max() >= MINIMUM_YEARS:
            last = counts[::-1].idxmax()
            return f"{cause} Choose a reference period like --reference {last - span + 1}-{last}."
    gaps = " If single days are missing, allow some with --max-missing-days." * (not known.all())
    return f"{cause} The whole record has only {years.sum().min()}.{gaps}"
