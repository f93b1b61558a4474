"""All that the public service may read of the database, and so all that its role is granted.

It is laid down anew at the end of each upgrade. A table that is not listed here is private.
"""

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import metadata

_OF_A_PUBLISHED_SERIES = "series IN (SELECT id FROM series)"
# The tables, and which of their rows. None is every row.
_TABLES = {
    "alembic_version": None,
    "alert_message": None,
    "batch": None,
    "edition": None,
    "former_region": None,
    "place": None,
    "run": "published IS NOT NULL",
    "series": "calibration IN (SELECT calibration FROM run)",
    "result": "run <= (SELECT max(id) FROM run)",
    "so_far_result": _OF_A_PUBLISHED_SERIES,
    "early_notice": "issued IS NOT NULL",
    "daily_result": _OF_A_PUBLISHED_SERIES,
    "early_forecast": _OF_A_PUBLISHED_SERIES,
    "event": _OF_A_PUBLISHED_SERIES,
    "forecast": _OF_A_PUBLISHED_SERIES,
    # The latest readings wait for no edition. A month's data would give its draft away.
    "observation": "step = 'daily'",
}
# What `db.health` needs of the private tables: no address, message, reason or measured value.
_HEALTH_VIEWS = {
    "health_update": """
        SELECT id, started, finished, error IS NOT NULL AS failed FROM job WHERE kind = 'update'
    """,
    "health_source": "SELECT name, problem IS NOT NULL AS has_problem FROM source",
    "health_outbox": """
        SELECT recipient, count(*) AS waiting, count(error) AS failed
        FROM outbox WHERE next_attempt IS NOT NULL GROUP BY recipient
    """,
    "health_observation": """
        SELECT source, step, variable, month, holds FROM observation AS o
        WHERE length(data) > 0 AND batch = (
            SELECT max(batch) FROM observation
            WHERE source = o.source AND step = o.step AND chunk = o.chunk
                AND month = o.month AND variable = o.variable
        )
    """,
}
# The roles that were let in to read, as deploy/roles.sql lets in `dryline_reader`.
_READERS = """
    SELECT DISTINCT grantee::regrole::text FROM pg_class, aclexplode(relacl)
    WHERE oid = 'edition'::regclass AND grantee NOT IN (0, relowner)
        AND privilege_type = 'SELECT' AND NOT has_table_privilege(grantee, oid, 'INSERT')
"""


def lay_down_what_is_public(connection: Connection) -> None:
    """Make the views, and on PostGIS take from each reading role all else."""
    for name, query in _HEALTH_VIEWS.items():
        connection.execute(sa.text(f"DROP VIEW IF EXISTS {name}"))
        connection.execute(sa.text(f"CREATE VIEW {name} AS {query}"))
    if connection.dialect.name != "postgresql":
        return
    readers = ", ".join(connection.scalars(sa.text(_READERS)))
    if not readers:
        return
    statements = [
        f"REVOKE SELECT ON {', '.join(metadata.tables)} FROM {readers}",
        f"GRANT SELECT ON {', '.join([*_TABLES, *_HEALTH_VIEWS])} TO {readers}",
    ]
    # Policies do not bind the owner, who writes, nor the owner's views.
    for table, rows in _TABLES.items():
        if rows is not None:
            statements += [
                f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY",
                f"DROP POLICY IF EXISTS published ON {table}",
                f"CREATE POLICY published ON {table} FOR SELECT USING ({rows})",
            ]
    for statement in statements:
        connection.execute(sa.text(statement.replace(":", r"\:")))
