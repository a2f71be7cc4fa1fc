"""One run against another."""

from fastapi import APIRouter

router = APIRouter(tags=["Results"])
