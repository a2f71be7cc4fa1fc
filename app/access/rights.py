"""Lets a client, such as the web page, find out whether to ask its user for a key."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from app.access.keys import KeyRing, Right, basic_passwords, explicit_keys


class Access(BaseModel):
    key_required: bool = Field(description="Whether the service has keys.")
    can_read: bool
    can_write: bool


def rights_router(keys: KeyRing) -> APIRouter:
    router = APIRouter(tags=["Access"])

    @router.get("/v1/access")
    async def get_access(request: Request, response: Response) -> Access:
        """What the key sent with this request allows. It answers without a key too."""
        offered = explicit_keys(request.headers) + basic_passwords(request.headers)
        right = keys.right_of(offered) if keys else Right.WRITE
        response.headers["Cache-Control"] = "no-store"
        return Access(key_required=bool(keys), can_read=right >= Right.READ, can_write=right == Right.WRITE)

    return router
