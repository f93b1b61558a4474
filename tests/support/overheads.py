"""Costs that a user pays once in a process, and that the tests would pay in every test."""

import gc
import sqlite3

import sqlalchemy as sa
import typer.main
import typer.testing

from dryline.core.garbage import collect_rarely


def pytest_configure():
    collect_rarely()
    sa.event.listen(sa.Engine, "connect", _do_not_wait_for_the_disk)
    sa.event.listen(sa.Engine, "engine_connect", _share_statements)
    typer.testing._get_command = _command_of


def pytest_collection_finish():
    """The modules stay to the end, so the garbage collector need not search them."""
    gc.freeze()


def _do_not_wait_for_the_disk(connection, record):
    """This loses data in a power cut only, and not when a process is killed."""
    if isinstance(connection, sqlite3.Connection):
        connection.execute("PRAGMA synchronous = OFF")


class _Statements(dict):
    """SQLAlchemy keys compiled statements by each engine's own dialect, and here by its name."""

    def get(self, key):
        return super().get((key[0].name, *key[1:]))

    def __setitem__(self, key, compiled):
        super().__setitem__((key[0].name, *key[1:]), compiled)


_statements = _Statements()


def _share_statements(connection):
    if connection.dialect.name == "sqlite":
        connection.execution_options(compiled_cache=_statements)


_commands = {}


def _command_of(app):
    """`CliRunner` would read the annotations of every command at each call."""
    key = tuple(
        (command.name, command.callback.__qualname__) for command in app.registered_commands
    )
    if key not in _commands:
        _commands[key] = typer.main.get_command(app)
    return _commands[key]
