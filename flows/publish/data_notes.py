"""What a bulletin must say about its data: preliminary, late, held or unavailable, and whose."""

from datetime import date

from db.holds import open_holds
from db.inputs import file_entries
from db.observations import Stream, months_present
from dryline.core.periods import add_months, last_day
from dryline.monitor.bulletin.model import InputFile, Note
from dryline.sources import attribution
from dryline.sources.options import CdsSource
from flows.compute.plan import Plan
from flows.compute.stations import StationRun
from flows.inputs.fetch import needs
from flows.inputs.forecasts import ENSEMBLE
from flows.inputs.observations import Observations


class Quality:
    """The state of the inputs of every month from `since` on."""

    def __init__(
        self, stored: Observations, plan: Plan, stations: list[StationRun], since: date, year: int
    ) -> None:
        self.stored, self.plan = stored, plan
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
        self.files = [entry for entry in file_entries(connection) if entry.source in read]
        self.unavailable = _unavailable(plan, stations)
        self.notices = list(
            dict.fromkeys(n for name in sorted(sources) for n in self._credits(name, year))
        )

    def preliminary(self, month: date) -> list[str]:
        return sorted(
            {stream.source for stream, months in self.present.items() if months.get(month)}
        )

    def inputs(self, month: date) -> list[InputFile]:
        entries = {e.name: e for e in self.files if e.first <= last_day(month) and e.last >= month}
        return [InputFile(source=e.source, name=e.name, sha256=e.sha256) for e in entries.values()]

    def notes(self, month: date, *, is_newest: bool) -> list[Note]:
        notes = [
            Note(
                kind="preliminary",
                source=name,
                text=f"Data from {name} are preliminary, and may change.",
            )
            for name in self.preliminary(month)
        ]
        for stream in self.live:
            for name in self._lacking(stream, month):
                text = f"The source {stream.source} has not delivered {name} for {month:%B %Y}."
                notes.append(Note(kind="late", source=stream.source, text=text))
        for hold in self.holds:
            # A held month leaves a gap in every window that contains it.
            if any(add_months(month, -11) <= held <= month for held in hold.months):
                text = f"Data from {hold.source} are held back. {hold.message}"
                notes.append(Note(kind="held", source=hold.source, text=text))
        for name, state in self.stored.states.items():
            if is_newest and state.problem and name in self.sources:
                # The cause can name the server's files and addresses, so it stays in `status`.
                text = f"The source {name} had a fault when it was last checked."
                notes.append(Note(kind="source_problem", source=name, text=text))
        return [
            *dict.fromkeys(notes),
            *(Note(kind="unavailable", text=t) for t in self.unavailable),
        ]

    def _delivered(self, stream: Stream, wanted: set[str]) -> dict[str, tuple[date, date] | None]:
        span = self.stored.span if stream.step == "monthly" else self.stored.finished_months
        return {
            name: span(stream, name) for name in self.stored.variables(stream) if name in wanted
        }

    def _lacking(self, stream: Stream, month: date) -> list[str]:
        spans = {name: span for name, span in self.delivered[stream].items() if span}
        if spans and month < min(span[0] for span in spans.values()):
            return []
        if not any(
            month in self.present.get(part, ()) for part in self.stored.streams_behind(stream)
        ):
            return ["data"]
        ended = [name.replace("_", " ") for name, span in spans.items() if span[1] < month]
        return [f"all its {' and '.join(ended)}"] if ended else []

    def _credits(self, name: str, year: int) -> list[str]:
        source, state = self.stored.config.sources[name], self.stored.states.get(name)
        origin = state.attributes.get("origin") if state else None
        if origin in ("era5", "era5-land") and not isinstance(source, CdsSource):
            # The licence follows the data, however they were fetched.
            source = CdsSource(kind="cds", dataset=origin, credit=source.credit)
        return attribution(source, year=year)


def _unavailable(plan: Plan, stations: list[StationRun]) -> list[str]:
    manifest = plan.calibration.manifest
    texts = list(manifest.unavailable)
    for source, entry in manifest.sources.items():
        if all(field["name"] != "p_agricultural_drought" for field in entry.fields["drought"]):
            lacks = [
                name for name in ("soil_moisture", "temperature") if name not in entry.variables
            ]
            cause = " or ".join(lacks).replace("_", " ") or "long enough record of soil moisture"
            texts.append(
                f"The probability of agricultural drought is unavailable for {source}, "
                f"which has no {cause}."
            )
    return texts + [station.silenced for station in stations if station.silenced]
