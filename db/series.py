"""A series is one product under one calibration, for a source, the regions or a station."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import result, series, so_far_result

Scope = Literal["site", "region", "station", "so_far"]


@dataclass(frozen=True)
class Series:
    id: int
    calibration: str
    product: str
    scope: Scope
    # The source's name, "" for the regions, or the station's id.
    owner: str
    fields: list[dict[str, str]]
    first_month: date | None
    profile: dict[str, Any] | None

    @property
    def names(self) -> list[str]:
        return [field["name"] for field in self.fields]

    @property
    def table(self) -> sa.Table:
        """Where its monthly rows are."""
        return so_far_result if self.scope == "so_far" else result


def list_series(connection: Connection, calibration: str, scope: Scope) -> list[Series]:
    query = sa.select(series).filter_by(calibration=calibration, scope=scope).order_by(series.c.id)
    return [Series(*row) for row in connection.execute(query)]


def published_stations(connection: Connection) -> set[tuple[str, str]]:
    """The product and id of every station that has had results, under any calibration."""
    query = sa.select(*series.c["product", "owner"]).filter_by(scope="station")
    return {(row.product, row.owner) for row in connection.execute(query)}


def put_series(
    connection: Connection, calibration: str, product: str, scope: Scope, owner: str, **columns: Any
) -> Series:
    """Create the series, or set the given columns of the one that exists."""
    identity = {"calibration": calibration, "product": product, "scope": scope, "owner": owner}
    if not connection.execute(series.update().filter_by(**identity).values(columns)).rowcount:
        connection.execute(series.insert().values(identity | columns))
    return Series(*connection.execute(sa.select(series).filter_by(**identity)).one())
