"""The background map: tiles that the browser fetches from a host of the operator's choice."""

import re
from urllib.parse import urlsplit

from pydantic import BaseModel, Field

from app.config import Config


class Basemap(BaseModel):
    url: str = Field(description="Of a tile, with `{z}`, `{x}` and `{y}`.")
    attribution: str = Field(description="The credit to show with the tiles.")


def basemap_of(config: Config) -> Basemap | None:
    if config.basemap_url is None:
        return None
    host = urlsplit(config.basemap_url).hostname or ""
    usual = "© OpenStreetMap contributors" if re.search(r"(^|\.)openstreetmap\.\w+$", host) else f"Map from {host}"
    return Basemap(url=config.basemap_url, attribution=config.basemap_attribution or usual)


def tile_origin(config: Config) -> str | None:
    """As a content security policy names it."""
    return "{}://{}".format(*urlsplit(config.basemap_url)) if config.basemap_url else None
