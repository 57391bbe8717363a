"""The priors and the sampler's settings in an Analysis."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ..errors import UserError
from ..limits import MAX_DRAWS
from ..spec import ModelSpec, Spec

MAX_STORED_DRAWS = 60_000_000

Positive = Annotated[float, Field(ge=1e-12, le=1e9)]
Centre = Annotated[float, Field(ge=-100, le=100)]


class Priors(Spec):
    """Coefficients are N(mean, sd²), and σ² is inverse gamma.

    With `hyperpriors`, each block of coefficients has an unknown prior variance, which is inverse gamma too.
    """

    own_mean: Centre = 0.0
    neighbor_mean: Centre = 0.0
    sd: float = Field(default=10.0, ge=1e-4, le=1e6)
    sigma2_shape: Positive = 0.001
    sigma2_scale: Positive = 0.001
    hyperpriors: bool = False
    hyper_shape: float = Field(default=2.0, ge=1e-3, le=1e6)
    hyper_scale: Positive = 1.0

    def draw_sigma2(self, ssr: np.ndarray, rows: float, rng: np.random.Generator) -> np.ndarray:
        """σ² given the coefficients, for each sum of `rows` squared residuals."""
        return (self.sigma2_scale + ssr / 2) / rng.standard_gamma(self.sigma2_shape + rows / 2, np.shape(ssr))

    def draw_prior_variance(self, deviations: np.ndarray, rng: np.random.Generator, constraints: int = 0) -> np.ndarray:
        """A block's prior variance (...,) given its coefficients less their prior mean (..., k)."""
        squares = (deviations**2).sum(axis=-1)
        shape = self.hyper_shape + (deviations.shape[-1] - constraints) / 2
        return (self.hyper_scale + squares / 2) / rng.standard_gamma(shape, squares.shape)


class SampledSpec(ModelSpec):
    robust: bool = False
    """Region and year effects, same-year dependence, a variance for each region and the bias correction."""
    shuffles: int = Field(default=0, ge=0, le=999)
    """How many times to refit with the regions dealt at random over the map."""
    priors: Priors = Priors()
    chains: int = Field(default=4, ge=1, le=16)
    draws: int = Field(default=1000, ge=20, le=MAX_DRAWS)
    """Kept in each chain."""
    warmup: int = Field(default=100, ge=10, le=10_000)

    def require_room_for(self, parameters: int) -> None:
        if self.chains * self.draws * parameters > MAX_STORED_DRAWS:
            most = MAX_STORED_DRAWS // (self.chains * parameters)
            raise UserError(
                f"{self.chains} chains of {self.draws:,} draws of {parameters:,} parameters are too many to keep; "
                f"ask for at most {most:,} draws a chain, or take a smaller sample."
            )
