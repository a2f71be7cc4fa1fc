"""Networks made by editing another."""

from fastapi import APIRouter

router = APIRouter(tags=["Networks"])
