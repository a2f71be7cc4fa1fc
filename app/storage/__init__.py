"""The database: its schema, and what is stored in it."""
