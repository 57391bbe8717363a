"""The mean of the scores of g and ρ, which the robust model subtracts.

A region's part of a trace is taken as if all the map had its coefficients. That is exact for one g and one ρ. Where
they vary it is right in its leading term: P(g_i) for g_i, and for a link its product with the link that runs back.
"""

import numpy as np
from scipy import sparse

from ...dynamics.bias import Bias
from ...dynamics.surprises import Lattice
from .transition import Layout


class Adjustment:
    """For `g` (gs,) and `rho` (ρs,), and surprises of variance one."""

    def __init__(self, layout: Layout, lattice: Lattice, bias: Bias) -> None:
        self.bias, self.spectrum = bias, lattice.spectrum
        self.members = np.bincount(layout.g_of)
        links = sparse.coo_array(layout.gather)
        receiver = layout.receiver[links.row]
        mutual = np.abs(links.data * lattice.W[links.col, receiver]) if links.nnz else np.empty(0)
        shape = (len(self.members), len(layout.pairs))
        touch = sparse.coo_array((mutual, (layout.g_of[receiver], layout.rho_of[links.row])), shape=shape).toarray()
        self.rho_near = touch / np.maximum(touch.sum(axis=1, keepdims=True), 1e-300)
        self.shares = touch.sum(axis=0) * len(layout.g_of) / max(touch.sum(), 1e-300)
        places = {(j, k): place for place, (j, k) in enumerate(layout.pairs.tolist())}
        self.back = np.array([places.get((k, j), place) for (j, k), place in places.items()], int)
        g_near = (touch / np.maximum(touch.sum(axis=0), 1e-300)).T
        self.g_near = (g_near + g_near[self.back]) / 2

    def means(self, g: np.ndarray, rho: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the scores of each g and of each ρ."""
        nodes, weights = self.spectrum.nodes, self.spectrum.weights
        own, linked = map(self.bias, self._roots(g, rho))
        return self.members * (own @ weights), self.shares * (linked @ (weights * nodes))

    def slopes(self, g: np.ndarray, rho: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of each g's mean in that g (gs,) and in the ρs (gs, ρs), and of the ρs' means in the ρs (ρs, ρs)."""
        nodes, weights = self.spectrum.nodes, self.spectrum.weights
        own, linked = map(self.bias.slope, self._roots(g, rho))
        across = (self.members * (own @ (weights * nodes)))[:, None] * self.rho_near
        back = (self.shares * (linked @ (weights * nodes**2)))[:, None] * np.eye(len(rho))[self.back]
        return self.members * (own @ weights), across, back

    def _roots(self, g: np.ndarray, rho: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nodes = self.spectrum.nodes
        own = g[:, None] + np.outer(self.rho_near @ rho, nodes)
        return own, (self.g_near @ g)[:, None] + np.outer(rho[self.back], nodes)
