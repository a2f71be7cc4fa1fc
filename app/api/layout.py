"""Where to draw a network."""

from fastapi import APIRouter

router = APIRouter(tags=["Networks"])
