"""What the second format adds. Each step is a function of its own, and the views come last."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_SUMMARY = ("objective", "total_cost", "total_distance", "total_demand", "toll_revenue", "solve_seconds")
_CERTIFICATE = ("relative_gap", "capacity_violation", "complementarity", "demand_residual")


def upgrade() -> None:
    _requests_for_networks()
    _studies()
    _caps_and_counts()
    _views()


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


def _caps_and_counts() -> None:
    """Neither database rewrites a table to add a column with a constant default."""
    for name in ("preload", "cap_toll"):
        op.add_column("link_results", sa.Column(name, sa.Double, nullable=False, server_default="0"))
    for name in ("count", "geh", "toll_min", "toll_max"):
        op.add_column("link_results", sa.Column(name, sa.Double))
    op.create_table(
        "cap_results",
        sa.Column("run_id", sa.Text, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("cap_id", sa.Text, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("capacity", "usage", "price", "revenue")),
        *(sa.Column(name, sa.Double) for name in ("price_money", "revenue_money", "price_min", "price_max")),
    )
    op.create_index("cap_results_by_cap_id_run_id", "cap_results", ["cap_id", "run_id"])


def _json(document: str, name: str, kind: str = "DOUBLE PRECISION") -> str:
    if op.get_bind().dialect.name == "sqlite":
        return f"json_extract({document}, '$.{name}')"
    return f"CAST({document} ->> '{name}' AS {kind})"


def _fields(column: str, *names: str, kind: str = "DOUBLE PRECISION") -> str:
    return ", ".join(f"{_json(f'r.{column}', name, kind)} AS {name}" for name in names)


def _is_latest(among: str) -> str:
    return f"""COALESCE(r.id = (SELECT l.id FROM runs l WHERE l.network_id = r.network_id AND l.status = 'converged'
                                AND {among} ORDER BY l.finished_at DESC, l.id DESC LIMIT 1), FALSE)"""


def _view(name: str, query: str) -> None:
    """New columns come last. PostgreSQL then keeps a view's grants, and the views that users have built on it."""
    if op.get_bind().dialect.name == "sqlite":
        op.execute(f"DROP VIEW IF EXISTS {name}")
        op.execute(f"CREATE VIEW {name} AS {query}")
    else:
        op.execute(f"CREATE OR REPLACE VIEW {name} AS {query}")


def _views() -> None:
    same_principle = " = ".join(_json(f"{run}.settings", "principle", "TEXT") for run in "lr")
    _view(
        "runs_view",
        f"""
        SELECT r.id AS run_id, r.network_id, n.name AS network_name, n.parent_id, r.status, r.message,
               r.created_at, r.started_at, r.finished_at, {_is_latest("TRUE")} AS is_latest,
               {_fields("settings", "method", "principle", kind="TEXT")}, {_fields("settings", "tolerance")},
               {_fields("certificate", *_CERTIFICATE)}, {_fields("summary", *_SUMMARY)},
               {_fields("summary", "tolled_links", "iterations", kind="INTEGER")},
               {_fields("infeasibility", "max_demand_share")},
               {_is_latest(same_principle)} AS is_latest_of_principle,
               {_fields("summary", "toll_revenue_money")}, {_fields("summary", "stop_reason", kind="TEXT")},
               {_fields("infeasibility", "unserved_demand")}
        FROM runs r JOIN networks n ON n.id = r.network_id
        """,
    )
    _view(
        "link_results_view",
        """
        SELECT r.run_id, r.network_id, r.network_name, r.status, r.finished_at, r.is_latest,
               k.link_id, k.name, k.from_node, k.to_node, k.flow, k.cost, k.toll, k.toll_money, k.capacity, k.length,
               k.marginal_cost_toll, k.class_flows, r.parent_id, r.principle, r.is_latest_of_principle,
               k.cap_toll, k.toll_min, k.toll_max, k.preload, k.count, k.geh
        FROM runs_view r JOIN link_results k ON k.run_id = r.run_id
        """,
    )
    _view(
        "tolls_view",
        """
        SELECT run_id, network_id, network_name, finished_at, is_latest,
               link_id, name, from_node, to_node, flow, cost, toll, toll_money, capacity,
               parent_id, principle, is_latest_of_principle, cap_toll, toll_min, toll_max
        FROM link_results_view WHERE status = 'converged' AND toll > 0
        """,
    )
    _view(
        "cap_prices_view",
        """
        SELECT r.run_id, r.network_id, r.network_name, r.finished_at, r.is_latest,
               r.parent_id, r.principle, r.is_latest_of_principle,
               c.cap_id, c.capacity, c.usage, c.price, c.price_money, c.revenue, c.revenue_money,
               c.price_min, c.price_max
        FROM runs_view r JOIN cap_results c ON c.run_id = r.run_id WHERE r.status = 'converged'
        """,
    )
