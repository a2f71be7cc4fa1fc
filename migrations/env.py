"""Alembic's entry point. `wardrop migrate` hands it a connection that is already in a transaction."""

from alembic import context

from app.storage.schema import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
