"""Stored tolls across runs."""

from fastapi import APIRouter

router = APIRouter(tags=["Results"])
