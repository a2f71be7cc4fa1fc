"""Networks from files."""

from fastapi import APIRouter

router = APIRouter(tags=["Networks"])
