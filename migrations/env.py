"""Alembic's entry point. `db.database.Database.migrate` hands it an open transaction."""

from alembic import context

from db.public import lay_down_what_is_public

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()
if context.get_context().get_current_revision() == context.get_head_revision():
    lay_down_what_is_public(context.get_bind())
