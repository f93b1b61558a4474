"""What a bulletin must say about its data: preliminary, late, held or unavailable, and whose."""

from datetime import date
from typing import Any

from db.editions import get_edition
from db.holds import open_holds
from db.inputs import files_in_force
from db.observations import Stream, months_present
from db.runs import get_run
from dryline.core.periods import add_months, last_day
from dryline.core.sentences import stated
from dryline.monitor.bulletin.differences import moved_share
from dryline.monitor.bulletin.model import Bulletin, InputFile, Note
from dryline.screening.neighbours import REASON as UNLIKE_NEIGHBOURS
from dryline.sources.collecting import attribution
from dryline.sources.options import CdsSource
from flows.compute.plan import Plan
from flows.compute.regions import read_regions
from flows.compute.stations import StationRun
from flows.inputs.fetch import needs
from flows.inputs.forecasts import ENSEMBLE
from flows.inputs.merging import gauges_merged
from flows.inputs.neighbours import contradicted
from flows.inputs.observations import Observations


class Quality:
    """The state of the inputs of every month from `since` on."""

    def __init__(
        self, stored: Observations, plan: Plan, stations: list[StationRun], since: date, year: int
    ) -> None:
        self.stored, self.plan = stored, plan
        self.contradicted = contradicted(stored)
        self.merged = gauges_merged(stored, since)
        connection, wanted = stored.connection, needs(stored.config)
        histories = {history for history, _ in stored.joins.values()}
        self.live = [stream for stream in wanted if stream not in histories]
        self.present = {
            stream: months_present(connection, stream, need.variables, since, stored.as_of)
            for stream, need in wanted.items()
        }
        self.delivered = {
            stream: self._delivered(stream, wanted[stream].variables) for stream in self.live
        }
        self.sources = sources = {stream.source for stream in wanted}
        self.holds = [
            hold for hold in open_holds(connection, stored.as_of) if hold.source in sources
        ]
        read = sources | {ENSEMBLE.source}
        self.files = [entry for entry in files_in_force(connection) if entry.source in read]
        self.unavailable = _unavailable(plan, stations)
        self.notices = list(
            dict.fromkeys(
                n
                for name in sorted(sources | stored.config.forecast_sources())
                for n in self._credits(name, year)
            )
        )

    def preliminary(self, month: date) -> list[str]:
        return sorted(
            {stream.source for stream, months in self.present.items() if months.get(month)}
        )

    def inputs(self, month: date) -> list[InputFile]:
        entries = {e.name: e for e in self.files if e.first <= last_day(month) and e.last >= month}
        return [InputFile(source=e.source, name=e.name, sha256=e.sha256) for e in entries.values()]

    def notes(self, month: date, *, is_newest: bool) -> list[Note]:
        notes = [_note("preliminary", source=name) for name in self.preliminary(month)]
        for name, gauges in self.merged.items():
            if month in gauges:
                notes.append(_note("merged", source=name, month=month, gauges=gauges[month]))
        for stream in self.live:
            if (lacking := self._lacking(stream, month)) is not None:
                notes.append(_note("late", source=stream.source, month=month, variables=lacking))
        for name, values in self.contradicted.items():
            if recent := [held for held in values if add_months(month, -11) <= held[0] <= month]:
                notes.append(Note(kind="held", source=name, **stated("note.unlike", totals=recent)))
        for hold in (hold for hold in self.holds if hold.reason != UNLIKE_NEIGHBOURS):
            # A held month leaves a gap in every window that contains it.
            if any(add_months(month, -11) <= held <= month for held in hold.gaps):
                notes.append(_note("held", source=hold.source, detail=hold.message))
        for name, state in self.stored.states.items():
            if is_newest and state.problem and name in self.sources:
                # The cause can name the server's files and addresses, so it stays in `status`.
                notes.append(_note("source_problem", source=name))
        distinct = {repr(note.facts): note for note in notes}.values()
        return [*self._other_method(month), *distinct, *self.unavailable]

    def _other_method(self, month: date) -> list[Note]:
        """A reader who has last month's bulletin must hear why this one does not follow from it."""
        connection, plan, earlier = self.stored.connection, self.plan, add_months(month, -1)
        if earlier > (plan.published_through or date.min):
            return []
        edition = get_edition(connection, earlier)
        if edition is None:
            return []
        then = get_run(connection, edition.run)
        if (then.calibration, then.mends) == (plan.run.calibration, plan.run.mends):
            return []
        before = Bulletin.model_validate_json(edition.document)
        first, last = plan.calibration.manifest.reference
        references = before.provenance.reference, f"{first}-{last}"
        regions = read_regions(connection, self.stored.config, plan)
        share = regions and before.area and moved_share(before.area, regions.month(earlier)[0])
        told = stated(
            "note.method",
            month=earlier,
            recalibrated=then.calibration != plan.run.calibration,
            references=references if references[0] != references[1] else None,
            share=share if share and None not in share else None,
        )
        return [Note(kind="method", **told)]

    def _delivered(self, stream: Stream, wanted: set[str]) -> dict[str, tuple[date, date] | None]:
        span = self.stored.span if stream.step == "monthly" else self.stored.finished_months
        return {
            name: span(stream, name) for name in self.stored.variables(stream) if name in wanted
        }

    def _lacking(self, stream: Stream, month: date) -> list[str] | None:
        """The variables that have not come; none by name if nothing has, and None if all have."""
        spans = {name: span for name, span in self.delivered[stream].items() if span}
        if spans and month < min(span[0] for span in spans.values()):
            return None
        if not any(
            month in self.present.get(part, ()) for part in self.stored.streams_behind(stream)
        ):
            return []
        return [name for name, span in spans.items() if span[1] < month] or None

    def _credits(self, name: str, year: int) -> list[str]:
        source, state = self.stored.config.sources[name], self.stored.states.get(name)
        origin = state.attributes.get("origin") if state else None
        if origin in ("era5", "era5-land") and not isinstance(source, CdsSource):
            # The licence follows the data, however they were fetched.
            source = CdsSource(kind="cds", dataset=origin, credit=source.credit)
        return attribution(source, year=year)


def _note(kind: str, **facts: Any) -> Note:
    return Note(kind=kind, source=facts["source"], **stated(f"note.{kind}", **facts))


def _unavailable(plan: Plan, stations: list[StationRun]) -> list[Note]:
    manifest = plan.calibration.manifest
    told = [stated("note.unfitted", detail=text) for text in manifest.unavailable]
    for source, entry in manifest.sources.items():
        names = [field["name"] for field in entry.fields.get("drought", ())]
        if names and "p_agricultural_drought" not in names:
            lacks = [
                name for name in ("soil_moisture", "temperature") if name not in entry.variables
            ]
            told.append(stated("note.no_agriculture", source=source, variables=lacks))
    told += [
        stated("note.silenced", place=station.site.name, source=station.silenced)
        for station in stations
        if station.silenced
    ]
    return [Note(kind="unavailable", **fields) for fields in told]
