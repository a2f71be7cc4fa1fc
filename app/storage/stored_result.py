"""A run's result, read from the database only as far as it is asked for."""

from dataclasses import replace
from functools import cached_property, partial

from app.storage.database import Database
from app.storage.networks import load_network
from app.storage.results import Chunk, list_chunks, load_caps, load_columns, load_links, read_chunk, read_paths
from app.storage.runs import Run
from networks import Network
from networks.arrays import Flags
from solvers.results.result import CapValues, History, LinkValues, PairValues, PathValues, Result
from solvers.results.table import Piece


class StoredResult(Result):
    def __init__(self, database: Database, run: Run, crs: str | None = None) -> None:
        """`crs` stands in where the network has none."""
        self._database, self._crs = database, crs
        self.run = run

    @cached_property
    def network(self) -> Network:
        network = load_network(self._database, self.run.network_id)
        return replace(network, crs=self._crs) if self._crs and not network.crs else network

    @cached_property
    def history(self) -> History:
        return load_columns(self._database, self.run.id, "history")

    @cached_property
    def links(self) -> LinkValues:
        return load_links(self._database, self.run.id)

    @cached_property
    def caps(self) -> CapValues:
        return load_caps(self._database, self.run.id)

    def pair_pieces(self) -> list[Piece[PairValues]]:
        chunks = list_chunks(self._database, self.run.id, "pairs")
        return [Piece(chunk.row_count, partial(self._pairs, chunk)) for chunk in chunks]

    def path_pieces(self, serving: Flags | None = None) -> list[Piece[PathValues]]:
        return [
            Piece(chunk.row_count, partial(read_paths, self._database, [chunk]))
            for chunk in list_chunks(self._database, self.run.id, "paths")
            if serving is None or serving[chunk.first_pair : (chunk.last_pair or 0) + 1].any()
        ]

    def _pairs(self, chunk: Chunk) -> PairValues:
        columns = read_chunk(self._database, chunk)
        # Format 0001 kept only the demand and the cost.
        return PairValues(**columns) if "toll" in columns else self.with_mean_tolls(chunk.first_row, **columns)
