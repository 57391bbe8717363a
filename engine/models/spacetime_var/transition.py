"""R = diag(g) + W_ρ for many draws at once, in sparse pieces."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from .spec import Diffusion, Growth


@dataclass(frozen=True, eq=False)
class Layout:
    """Which coefficient acts where.

    A channel is one region's neighbours in one cluster. `gather` (channels, regions) holds their weights, `receiver`
    (channels,) is the region, and `rho_of` (channels,) the ρ that applies. `g_of` (regions,) is each region's g.
    `pairs` (ρs, 2) gives the receiving and the sending cluster of each ρ; pairs that never touch have none.
    """

    g_of: np.ndarray
    gather: sparse.csr_array
    receiver: np.ndarray
    rho_of: np.ndarray
    pairs: np.ndarray

    @classmethod
    def build(cls, W: sparse.csr_array, clusters: np.ndarray, growth: Growth, diffusion: Diffusion) -> Self:
        """`clusters` (regions,) holds codes from 0."""
        n = len(clusters)
        g_of = {"common": np.zeros(n, int), "cluster": clusters, "region": np.arange(n)}[growth]
        groups = clusters if diffusion == "cluster" else np.zeros(n, int)
        links = sparse.coo_array((n, n) if diffusion == "none" else W)
        channels, channel_of = np.unique(links.row.astype(np.int64) * n + groups[links.col], return_inverse=True)
        receiver, sending = np.divmod(channels, n)
        pairs, rho_of = np.unique(groups[receiver] * n + sending, return_inverse=True)
        gather = sparse.csr_array((links.data, (channel_of, links.col)), shape=(len(channels), n))
        return cls(g_of, gather, receiver, rho_of, np.column_stack(np.divmod(pairs, n)))

    @cached_property
    def scatter(self) -> sparse.csr_array:
        """(regions, channels): adds up each region's channels."""
        count = len(self.receiver)
        return sparse.csr_array((np.ones(count), (self.receiver, np.arange(count))), shape=(len(self.g_of), count))

    def among(self, places: np.ndarray) -> Self:
        """The part that links the regions at sorted `places`."""
        kept = np.flatnonzero(np.isin(self.receiver, places))
        return replace(
            self,
            g_of=self.g_of[places],
            gather=self.gather[kept][:, places],
            receiver=np.searchsorted(places, self.receiver[kept]),
            rho_of=self.rho_of[kept],
        )


class Transition:
    """R for the draws g (draws, gs) and ρ (draws, ρs). States are (regions, draws); one draw suits any width."""

    def __init__(self, layout: Layout, g: np.ndarray, rho: np.ndarray) -> None:
        self.layout = layout
        self.g = np.ascontiguousarray(g[:, layout.g_of].T, dtype=float)
        self.rho = np.ascontiguousarray(rho.T)[layout.rho_of]

    def own(self, state: np.ndarray) -> np.ndarray:
        return self.g * state

    def spillover(self, state: np.ndarray) -> np.ndarray:
        return self.layout.scatter @ (self.rho * (self.layout.gather @ state))

    def forward(self, state: np.ndarray) -> np.ndarray:
        return self.own(state) + self.spillover(state)

    def backward(self, state: np.ndarray) -> np.ndarray:
        """R' times the state."""
        return self.own(state) + self.layout.gather.T @ (self.rho * state[self.layout.receiver])
