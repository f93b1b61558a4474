from importlib.resources import files

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from db.database import SCHEMA_VERSION, Database, DatabaseError
from db.tables import metadata


@pytest.mark.filterwarnings("ignore:Did not recognize type")
def test_the_migrations_build_the_declared_tables(database_url):
    database = Database(database_url)
    database.migrate()
    ignored = {"spatial_ref_sys"} if "postgres" in database_url else {"place_geometry"}
    options = {"include_object": lambda item, name, *_: name not in ignored}
    with database.transaction() as connection:
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, metadata) == []
    assert ScriptDirectory(str(files("migrations"))).get_current_head() == SCHEMA_VERSION


def test_a_newer_schema_is_left_alone(database_url):
    database = Database(database_url)
    database.migrate()
    with database.transaction() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(DatabaseError, match="newer Dryline"):
        database.migrate()


@pytest.mark.parametrize(("version", "cure"), [("0001", "dryline migrate"), ("9999", "Upgrade")])
def test_a_reader_is_told_the_cure_for_another_schema(database_url, version, cure):
    database = Database(database_url)
    assert not database.has_schema()
    database.migrate()
    assert database.has_schema()
    with database.transaction() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = :v"), {"v": version})
    with pytest.raises(DatabaseError, match=cure):
        database.has_schema()


def test_an_error_does_not_show_the_password(postgis):
    url = postgis.url("absent").replace("postgres@", "postgres:hunter2@")
    with pytest.raises(DatabaseError, match="absent") as error:
        Database(url).migrate()
    assert "hunter2" not in str(error.value)
