"""Networks, runs, their results, the solver processes, and the views for SQL tools."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TIME = sa.DateTime(timezone=True)
_SUMMARY = ("objective", "total_cost", "total_distance", "total_demand", "toll_revenue", "solve_seconds")
_CERTIFICATE = ("relative_gap", "capacity_violation", "complementarity", "demand_residual")


def upgrade() -> None:
    _networks()
    _runs()
    _results()
    op.create_table(
        "solver_processes",
        sa.Column("id", sa.Text, primary_key=True),
        _required("worker_id", sa.Text),
        _required("host", sa.Text),
        _required("pid", sa.Integer),
        _required("beats", sa.BigInteger, server_default="0"),
    )
    _views()


def _required(name: str, *details: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *details, nullable=False, **options)


def _index(table: str, *columns: str, unique: bool = False) -> None:
    op.create_index(f"{table}_by_{'_'.join(columns)}", table, list(columns), unique=unique)


def _networks() -> None:
    op.create_table(
        "networks",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text),
        sa.Column("parent_id", sa.Text, sa.ForeignKey("networks.id", ondelete="SET NULL")),
        _required("created_at", _TIME),
        _required("outline", sa.JSON),
        *(sa.Column(name, sa.JSON) for name in ("import_report", "edits")),
    )
    _index("networks", "parent_id")
    _index("networks", "created_at")
    op.create_table(
        "network_chunks",
        _required("network_id", sa.Text, sa.ForeignKey("networks.id", ondelete="CASCADE"), primary_key=True),
        _required("position", sa.Integer, primary_key=True),
        _required("data", sa.LargeBinary),
    )


def _runs() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.Text, primary_key=True),
        _required("network_id", sa.Text, sa.ForeignKey("networks.id", ondelete="CASCADE")),
        *(_required(name, sa.Text) for name in ("status", "message")),
        _required("settings", sa.JSON),
        _required("created_at", _TIME),
        *(sa.Column(name, _TIME) for name in ("started_at", "finished_at")),
        *(sa.Column(name, sa.JSON) for name in ("progress", "certificate", "summary", "infeasibility")),
        *(sa.Column(name, sa.Text) for name in ("idempotency_key", "request_digest", "solver_id")),
        *(_required(name, sa.Integer, server_default="0") for name in ("attempts", "crashes")),
    )
    _index("runs", "created_at")
    _index("runs", "idempotency_key", unique=True)
    _index("runs", "network_id", "status", "finished_at")
    _index("runs", "status", "finished_at")


def _results() -> None:
    op.create_table(
        "link_results",
        _required("run_id", sa.Text, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        _required("position", sa.Integer, primary_key=True),
        *(_required(name, sa.Text) for name in ("link_id", "from_node", "to_node")),
        *(_required(name, sa.Double) for name in ("flow", "cost", "toll")),
        *(sa.Column(name, sa.Double) for name in ("capacity", "length", "marginal_cost_toll")),
        sa.Column("class_flows", sa.JSON),
        sa.Column("name", sa.Text),
        sa.Column("toll_money", sa.Double),
    )
    tolled = sa.text("toll > 0")
    for name, columns in (("tolls_by_run", ["run_id", "position"]), ("tolls_by_link", ["link_id", "run_id"])):
        op.create_index(name, "link_results", columns, sqlite_where=tolled, postgresql_where=tolled)
    op.create_table(
        "result_chunks",
        _required("run_id", sa.Text, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        _required("part", sa.Text, primary_key=True),
        _required("first_row", sa.BigInteger, primary_key=True),
        _required("row_count", sa.Integer),
        *(sa.Column(name, sa.Integer) for name in ("first_pair", "last_pair")),
        _required("data", sa.LargeBinary),
    )


def _field(column: str, name: str, kind: str = "DOUBLE PRECISION") -> str:
    if op.get_bind().dialect.name == "sqlite":
        return f"json_extract(r.{column}, '$.{name}') AS {name}"
    return f"CAST(r.{column} ->> '{name}' AS {kind}) AS {name}"


def _views() -> None:
    fields = [
        *(_field("settings", name, "TEXT") for name in ("method", "principle")),
        _field("settings", "tolerance"),
        *(_field("certificate", name) for name in _CERTIFICATE),
        *(_field("summary", name) for name in _SUMMARY),
        *(_field("summary", name, "INTEGER") for name in ("tolled_links", "iterations")),
        _field("infeasibility", "max_demand_share"),
    ]
    op.execute(f"""
        CREATE VIEW runs_view AS
        SELECT r.id AS run_id, r.network_id, n.name AS network_name, n.parent_id, r.status, r.message,
               r.created_at, r.started_at, r.finished_at,
               COALESCE(r.id = (SELECT l.id FROM runs l WHERE l.network_id = r.network_id AND l.status = 'converged'
                                ORDER BY l.finished_at DESC, l.id DESC LIMIT 1), FALSE) AS is_latest,
               {", ".join(fields)}
        FROM runs r JOIN networks n ON n.id = r.network_id
    """)
    op.execute("""
        CREATE VIEW link_results_view AS
        SELECT r.run_id, r.network_id, r.network_name, r.status, r.finished_at, r.is_latest,
               k.link_id, k.name, k.from_node, k.to_node, k.flow, k.cost, k.toll, k.toll_money, k.capacity, k.length,
               k.marginal_cost_toll, k.class_flows
        FROM runs_view r JOIN link_results k ON k.run_id = r.run_id
    """)
    op.execute("""
        CREATE VIEW tolls_view AS
        SELECT run_id, network_id, network_name, finished_at, is_latest,
               link_id, name, from_node, to_node, flow, cost, toll, toll_money, capacity
        FROM link_results_view WHERE status = 'converged' AND toll > 0
    """)
