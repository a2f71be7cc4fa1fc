"""One stream of structured lines on standard error, for the service and its libraries alike."""

import logging
import re
import sys
from collections.abc import Iterable

import structlog
from pydantic import SecretStr
from structlog.typing import EventDict, Processor, WrappedLogger

from app.config import Config

# Below a warning, these only narrate their own workings.
_TALKATIVE_LIBRARIES = ("alembic", "asyncio", "dbos", "numba", "python_multipart", "sqlalchemy", "uvicorn.access")
_SHORTEST_DISTINCT_KEY = 8


def configure(config: Config) -> None:
    """Call once in each process. Lines carry whatever is bound in `structlog.contextvars`, such as `run_id`."""
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processors=_processors(config)))
    logging.basicConfig(handlers=[handler], level=config.log_level.upper(), force=True)
    logging.captureWarnings(True)
    for library in _TALKATIVE_LIBRARIES:
        logging.getLogger(library).setLevel(max(logging.WARNING, logging.root.level))
    # DBOS installs a handler with a format of its own, unless it finds one there.
    dbos = logging.getLogger("dbos")
    dbos.handlers, dbos.propagate = [handler], False


def _processors(config: Config) -> list[Processor]:
    at_terminal = sys.stderr.isatty()
    as_json = config.log_format == "json" or (config.log_format == "auto" and not at_terminal)
    return [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        _add_source,
        structlog.stdlib.ProcessorFormatter.remove_processors_meta,
        structlog.processors.format_exc_info,  # as plain text, without the frames' variables
        _Redact([*config.api_keys, *config.read_keys]),
        structlog.processors.JSONRenderer()
        if as_json
        else structlog.dev.ConsoleRenderer(colors=at_terminal, exception_formatter=structlog.dev.plain_traceback),
    ]


def _add_source(_logger: WrappedLogger, _method: str, event: EventDict) -> EventDict:
    record = event["_record"]
    event.update(logger=record.name, pid=record.process)
    if workflow := getattr(record, "operationUUID", None):  # DBOS's name for it
        event.setdefault("run_id", workflow)
    return event


class _Redact:
    """Nothing logs a key on purpose, but a user may paste one into an address or a name."""

    def __init__(self, keys: Iterable[SecretStr]) -> None:
        # Longest first, since one key may hold another.
        texts = sorted((key.get_secret_value() for key in keys), key=len, reverse=True)
        self._keys = re.compile("|".join(map(_pattern, texts))) if texts else None

    def __call__(self, _logger: WrappedLogger, _method: str, event: EventDict) -> EventDict:
        for field, value in event.items():
            if self._keys and not isinstance(value, int | float) and self._keys.search(str(value)):
                event[field] = self._keys.sub("[key]", str(value))
        return event


def _pattern(key: str) -> str:
    """A short key turns up by chance inside words and ids. Hiding it there would spoil the log, and betray it."""
    return re.escape(key) if len(key) >= _SHORTEST_DISTINCT_KEY else rf"(?<!\w){re.escape(key)}(?!\w)"
