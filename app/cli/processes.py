"""Starting and stopping the long-lived processes."""

import signal
import time
from contextlib import closing
from typing import NoReturn

import structlog
import typer
from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError

from app.config import Config
from app.jobs.machine import usable_cores
from app.jobs.worker import Worker
from app.loading import lasting_imports
from app.observability import logs
from app.storage.database import Database, cause_of
from app.storage.migrate import NewerSchema, migrate

MOST_DEFAULT_SOLVERS = 4  # each holds memory and database connections, and more cores serve as threads
STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)
log = structlog.get_logger()


def configured() -> Config:
    try:
        config = Config()
    except ValidationError as error:
        faults = (f"WARDROP_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        _refuse("\n".join(faults).replace("Value error, ", ""))
    logs.configure(config)
    return config


def migrated(config: Config) -> Database:
    with closing(Database(config.database_url)) as database:
        try:
            migrate(database)
        except NewerSchema as error:
            _refuse(str(error))
        except DBAPIError as error:
            _refuse(f"cannot use the database {database}: {cause_of(error)}. Check WARDROP_DATABASE_URL.")
    return database


def serve(host: str, port: int, solvers: int | None, demo: bool) -> None:
    # A worker has no use for the web stack.
    with lasting_imports():
        from app.access import check_bind
        from app.cli.server import Server
        from app.jobs.demo import queue_examples

    config = configured()
    try:
        check_bind(host, config)
    except ValueError as error:
        _refuse(str(error))
    with closing(migrated(config)) as database:
        if demo:
            queue_examples(database)
    server = Server(config, _worker(config, solvers), host, port)
    for stop in STOP_SIGNALS:  # uvicorn raises the signal again once it has shut down, which is no failure
        signal.signal(stop, server.handle_exit)
    server.run()


def work(solvers: int | None) -> None:
    config = configured()
    database, worker = migrated(config), _worker(config, solvers)
    received: list[int] = []  # no Event: a handler that takes a lock may have interrupted its holder
    for stop in STOP_SIGNALS:
        signal.signal(stop, lambda number, _frame: received.append(number))
    worker.start()
    log.info("worker started", database=str(database))
    while not received:
        time.sleep(0.1)
    worker.stop()
    log.info("worker stopped")


def _worker(config: Config, solvers: int | None) -> Worker:
    return Worker(config, min(usable_cores(), MOST_DEFAULT_SOLVERS) if solvers is None else solvers)


def _refuse(message: str) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    raise typer.Exit(1)
