"""The kinds of route whose requests may be heavy."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from app.api.dependencies import refuse_nul
from app.api.offload.passage import MAY_OFFLOAD, Handler, NeedsSubprocess, Passage, Weight
from app.storage.pages import Page

SHORT_LIST = 500

Endpoint = TypeVar("Endpoint", bound=Callable[..., object])
Item = TypeVar("Item")


class HeavyRoute(APIRoute):
    """Small if its body is, and the networks that `run_id`, `network_id` and `base` name. A read must name one."""

    weight: ClassVar[Weight] = Weight.BY_SIZE

    @classmethod
    def on(cls, router: APIRouter, method: str, path: str, **options: Any) -> Callable[[Endpoint], Endpoint]:
        """A decorator, for one such route among a router's plain ones."""

        def add(endpoint: Endpoint) -> Endpoint:
            router.add_api_route(path, endpoint, methods=[method], route_class_override=cls, **options)
            return endpoint

        return add

    def get_route_handler(self) -> Handler:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            if request.app.state.offload is None:  # this is the subprocess
                return await handler(request)
            await refuse_nul(request)
            return Passage(request, handler, self.weight)

        return handle


class AlwaysHeavyRoute(HeavyRoute):
    """For a small body that may stand for much work, as a compressed file does."""

    weight = Weight.HEAVY


class ListRoute(HeavyRoute):
    """Small, unless `whole_list` finds otherwise."""

    weight = Weight.LIST


def needs_subprocess(request: Request) -> None:
    """For a request that looked small and is not. It starts again in a subprocess, so call this before any write."""
    if request.scope.get(MAY_OFFLOAD):
        raise NeedsSubprocess


def whole_list(request: Request, read: Callable[[int | None], Page[Item]], limit: int | None) -> Page[Item]:
    """`read(limit)`, in a subprocess if the list is long."""
    if request.scope.get(MAY_OFFLOAD) and (limit is None or limit > SHORT_LIST):
        if len((page := read(SHORT_LIST + 1)).items) <= SHORT_LIST:
            return page
        needs_subprocess(request)
    return read(limit)
