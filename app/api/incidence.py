"""A network's paths and incidence matrices."""

from fastapi import APIRouter

router = APIRouter(tags=["Networks"])
