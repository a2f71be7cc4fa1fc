"""A run's result tables."""

from fastapi import APIRouter

router = APIRouter(tags=["Results"])
