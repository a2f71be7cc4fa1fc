"""The ASGI application: every route, on a database that is already migrated."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing
from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app.access import protect
from app.api import health, import_roles, imports, incidence, layout, networks, runs, scenarios, studies, tables, tolls
from app.api.dependencies import refuse_nul, refuse_repeats
from app.api.methods import Methods
from app.api.offload import Offload, Pool
from app.api.openapi import complete_openapi
from app.api.prefix import Prefix
from app.api.problems import handle_errors, problems
from app.api.waiting import WaitingRoom
from app.config import Config
from app.jobs.queue import RunQueue
from app.observability.metrics import instrument
from app.storage.database import Database
from app.web import routes as web

DESCRIPTION = """\
Traffic equilibrium with hard link capacities. Post a network, submit a run, poll it with `?wait=SECONDS`, and read
its flows and the toll that holds each full link at its capacity. Errors are RFC 9457 problem documents.
"""
ROUTERS = [
    module.router
    for module in (imports, import_roles, networks, incidence, layout, scenarios, runs, studies, tables, tolls)
]


def create_app(config: Config, solvers_ready: Callable[[], bool] = lambda: True, pool: Pool | None = None) -> FastAPI:
    """Without a `pool`, heavy requests are answered in this process, under no memory limit."""
    app = create_routes(config)
    app.state.solvers_ready = solvers_ready
    app.state.offload = Offload(pool)
    app.include_router(health.router)
    app.include_router(web.router)
    complete_openapi(app)
    app.add_middleware(Methods, routers=ROUTERS)
    protect(app, config)
    instrument(app, app.state.database)
    app.add_middleware(Prefix, root_path=config.root_path)
    return app


def create_routes(config: Config) -> FastAPI:
    """All that a subprocess needs for a request that the serving process has let in."""
    app: FastAPI = FastAPIOffline(
        title="Wardrop",
        version=version("wardrop"),
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.config = config
    app.state.database = database = Database(config.database_url)
    app.state.queue = RunQueue(database, config.max_queued_runs)
    app.state.offload = None
    checks = [Depends(refuse_nul), Depends(refuse_repeats)]
    for router in ROUTERS:
        app.include_router(router, dependencies=checks, responses=problems(400, 422, 503))
    handle_errors(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    with closing(app.state.database), closing(WaitingRoom(app.state.database)) as app.state.waiting_room:
        yield
