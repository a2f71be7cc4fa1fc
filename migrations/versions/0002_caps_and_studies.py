"""What the second format adds. Each step is a function of its own, and the views come last."""

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    pass
