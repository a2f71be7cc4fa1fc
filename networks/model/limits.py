"""Limits on flow, as rows of weights: `weights @ (flow + preload) ≤ capacity`."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from networks.arrays import Floats, Offsets


@dataclass(frozen=True, eq=False)
class Caps:
    """Limits on a weighted sum of several links: cordons, screenlines, emissions."""

    ids: list[str]
    capacity: Floats  # [cap]
    weights: csr_array  # [cap, link]; above 0 where stored

    @classmethod
    def of(
        cls, ids: list[str], capacity: ArrayLike, cap: ArrayLike, link: ArrayLike, weight: ArrayLike, link_count: int
    ) -> Self:
        """From the cap's row, the link's row and the weight of each entry. No link stands twice in one cap."""
        entries = np.asarray(weight, float), (np.asarray(cap, np.int32), np.asarray(link, np.int32))
        return cls(ids, np.array(capacity, float), csr_array(entries, shape=(len(ids), link_count)))

    def __len__(self) -> int:
        return len(self.ids)

    def members(self, cap: int) -> dict[int, float]:
        """The weight of each link in the cap, by its row."""
        entries = slice(self.weights.indptr[cap], self.weights.indptr[cap + 1])
        return dict(zip(self.weights.indices[entries].tolist(), self.weights.data[entries].tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Limits:
    """The links' own limits, each a row with one weight of 1, and then the caps."""

    weights: csr_array  # [limit, link]
    capacity: Floats  # [limit]
    preloaded: Floats  # [limit]: what the preloads use of it
    link: Offsets  # [own limit] -> link
    ids: list[str]  # [limit]: the link's or the cap's

    @classmethod
    def of(cls, link_ids: list[str], capacity: Floats, preload: Floats, caps: Caps) -> Self:
        link = np.flatnonzero(np.isfinite(capacity))
        own, shared = len(link), caps.weights
        entries = np.append(np.ones(own), shared.data), np.append(link, shared.indices)
        start = np.append(np.arange(own), own + shared.indptr.astype(np.int64))
        weights = csr_array((*entries, start), shape=(own + len(caps), len(capacity)))
        ids = [link_ids[row] for row in link.tolist()] + caps.ids
        return cls(weights, np.append(capacity[link], caps.capacity), weights @ preload, link, ids)

    def __len__(self) -> int:
        return len(self.capacity)

    @property
    def room(self) -> Floats:
        """[limit]: what is left for the assigned flow."""
        return np.asarray(np.maximum(self.capacity - self.preloaded, 0.0))

    def name(self, limit: int) -> str:
        return f"{'link' if limit < len(self.link) else 'cap'} {self.ids[limit]!r}"
