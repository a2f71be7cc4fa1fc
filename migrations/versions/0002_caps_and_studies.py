"""What the second format adds. Each step is a function of its own, and the views come last."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _requests_for_networks()
    _studies()


def _requests_for_networks() -> None:
    for name, kind in (("idempotency_key", sa.Text), ("request_digest", sa.Text), ("loan_beats", sa.BigInteger)):
        op.add_column("networks", sa.Column(name, kind))
    op.create_index("networks_by_idempotency_key", "networks", ["idempotency_key"], unique=True)
    op.create_index("networks_by_loan_beats", "networks", ["loan_beats"])


def _studies() -> None:
    op.create_table(
        "studies",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text),
        sa.Column("network_id", sa.Text, sa.ForeignKey("networks.id", ondelete="SET NULL")),
        sa.Column("settings", sa.JSON, nullable=False),
        sa.Column("warm", sa.Boolean, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        *(sa.Column(name, sa.JSON, nullable=False) for name in ("cap_ids", "link_ids")),
        *(sa.Column(name, sa.Text) for name in ("idempotency_key", "request_digest")),
    )
    op.create_table(
        "study_steps",
        sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("value", sa.Double),
        sa.Column("network_id", sa.Text, sa.ForeignKey("networks.id", ondelete="SET NULL")),
        sa.Column("run_id", sa.Text, sa.ForeignKey("runs.id", ondelete="SET NULL")),
        sa.Column("link_rows", sa.JSON, nullable=False),
    )
    for table, column in (
        ("studies", "network_id"),
        ("studies", "created_at"),
        ("studies", "idempotency_key"),
        ("study_steps", "network_id"),
        ("study_steps", "run_id"),
    ):
        op.create_index(f"{table}_by_{column}", table, [column], unique=column == "idempotency_key")
