"""A page of a query's rows, and how many there are in all."""

import sqlalchemy as sa
from sqlalchemy import Connection


def paged(query: sa.Select, part: slice | None) -> sa.Select:
    return query.slice(part.start, part.stop) if part else query


def count(connection: Connection, query: sa.Select) -> int:
    counting = query.with_only_columns(sa.func.count(), maintain_column_froms=True)
    return connection.execute(counting).scalar_one()
