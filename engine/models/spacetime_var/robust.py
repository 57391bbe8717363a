"""The robust model: Z_t = R Z_(t-1) + μ + τ_t + u_t, with u_t = λWu_t + ε_t and a variance for each region.

R acts on each region's departure from the year's average. Otherwise unequal coefficients would turn a national trend,
or inflation, into regional ones.

Three steps take turns until they agree: the shared coefficients θ, from the adjusted score; each region's departure δ
from the shared g, if it has a g of its own; and λ with the variances.

If Z is seen through noise that passes within a year, last year's value is correlated with this year's residual. The
year before it is then the instrument.
"""

from dataclasses import dataclass

import numpy as np

from ...dynamics.bias import Bias
from ...dynamics.intervals import clustered, sandwich
from ...dynamics.surprises import Lattice, Surprises, lasting_products
from ...errors import UserError
from .adjustment import Adjustment
from .transition import Layout

FEWEST_NOISY_PERIODS = 12

_MOST_ROUNDS, _MOST_STEPS = 20, 60
_TOLERANCE = 3e-4
_PERSISTENT = 0.6
"""The g under which the year before last says too little about last year to be its instrument."""
_SPREADS = np.linspace(0, 1, 101)[1:] ** 2 / 2


@dataclass(frozen=True, eq=False)
class Estimate:
    """θ holds the shared gs and then the ρs. A g is `theta[shared]` + `delta`.

    Given θ's error, δ's is normal with mean -`delta_slope` · error and deviation `delta_error`. `lasting` is the share
    of the residuals' variance that is not passing noise, and `spread` the standard deviation of the true δ.
    """

    theta: np.ndarray
    covariance: np.ndarray
    shared: np.ndarray
    delta: np.ndarray
    delta_slope: np.ndarray
    delta_error: np.ndarray
    spread: float
    surprises: Surprises
    residuals: np.ndarray
    lasting: float
    has_noise: bool

    @property
    def g(self) -> np.ndarray:
        return self.theta[self.shared] + self.delta

    @property
    def rho(self) -> np.ndarray:
        return self.theta[self.shared.max() + 1 :]


def estimate(Z: np.ndarray, layout: Layout, lattice: Lattice, pooled: bool, noise: bool | None) -> Estimate:
    """`pooled` says that the layout's gs scatter around one. `noise` of None allows for passing noise if it shows."""
    Z = Z - Z.mean(axis=0)
    try:
        found = _Fit(Z, layout, lattice, pooled, bool(noise)).solve()
        if noise is None and _shows_noise(found, layout):
            return _Fit(Z, layout, lattice, pooled, True).solve()
        return found
    except np.linalg.LinAlgError:
        raise UserError(
            "Net of region and year effects, too little is left to tell a region's own past from its neighbours'; "
            "choose another variable, more years, or a model with fewer coefficients."
        ) from None


def _shows_noise(found: Estimate, layout: Layout) -> bool:
    """Whether a persistent series' residuals reverse in the next year, by more than their demeaning explains."""
    e = found.surprises.whiten(found.residuals)
    steps = e.shape[1]
    if steps + 1 < FEWEST_NOISY_PERIODS or found.g[layout.g_of].mean() < _PERSISTENT:
        return False
    by_year = (e[:, 1:] * e[:, :-1]).sum(axis=0) / (np.vdot(e, e) / steps) + 1 / (steps - 1)
    return bool(by_year.mean() < -max(0.03, 3 * by_year.std(ddof=1) / np.sqrt(steps - 1)))


class _Fit:
    """`y` is (regions, steps). The regressors `X` and their instruments `H` are (regions, steps, θs)."""

    def __init__(self, Z: np.ndarray, layout: Layout, lattice: Lattice, pooled: bool, noise: bool) -> None:
        self.layout, self.pooled, self.noise = layout, pooled, noise
        gs = int(layout.g_of.max()) + 1
        self.shared = np.zeros(gs, int) if pooled else np.arange(gs)
        self.first_rho = int(self.shared.max()) + 1
        before = np.zeros((len(Z), Z.shape[1] - 1, self.first_rho + len(layout.pairs)))
        before[np.arange(len(Z)), :, self.shared[layout.g_of]] = Z[:, :-1]
        before[layout.receiver, :, self.first_rho + layout.rho_of] = layout.gather @ Z[:, :-1]
        self.y, self.X = _demeaned(Z[:, 1 + noise :]), _demeaned(before[:, int(noise) :])
        self.H = _demeaned(before[:, :-1]) if noise else self.X
        self.steps = self.y.shape[1]
        self.adjustment = Adjustment(layout, lattice, Bias.of(self.steps, 1 + noise))

        self.surprises = Surprises.plain(lattice)
        self.theta, self.delta = np.zeros(before.shape[2]), np.zeros(gs)
        self.delta_variance, self.spread = np.zeros(gs), 0.0

    def solve(self) -> Estimate:
        for round_ in range(_MOST_ROUNDS):
            before = np.r_[self.theta, self.delta, self.surprises.lam]
            if round_:
                self.surprises = self.surprises.refitted(self._residuals(), self._overlap())
            if self.pooled and round_ > 1:
                self._pool()
            self._solve_shared()
            if round_ > 1 and np.abs(np.r_[self.theta, self.delta, self.surprises.lam] - before).max() < _TOLERANCE:
                break
        return self._with_covariance()

    def _coefficients(self) -> tuple[np.ndarray, np.ndarray]:
        return self.theta[self.shared] + self.delta, self.theta[self.first_rho :]

    def _outcome(self) -> np.ndarray:
        return self.y - self.delta[:, None] * self.X[:, :, 0] if self.pooled else self.y

    def _residuals(self) -> np.ndarray:
        return self._outcome() - self.X @ self.theta

    def _overlap(self) -> float:
        """Noise adds (1 + g²) times its variance to a residual's, and takes g times it from the next one's product."""
        g = np.clip(self.theta[: self.first_rho].mean(), _PERSISTENT, 1)
        return float(g + 1 / g) * self.noise

    def _variances(self, e: np.ndarray) -> tuple[float, float]:
        """Of whitened residuals: in all, and of the part that lasts."""
        whole = np.vdot(e, e) / (len(e) - 1) / (self.steps - 1)
        lasting = lasting_products(e, e, self._overlap()).sum() / (len(e) - 1) / (self.steps - 1 - self._overlap())
        return float(whole), float(np.clip(lasting, whole / 20, 2 * whole))

    def _whitened(self) -> tuple[np.ndarray, np.ndarray]:
        X = self.surprises.whiten(self.X)
        return X, self.surprises.whiten(self.H) if self.noise else X

    def _solve_shared(self) -> None:
        """The root of the adjusted score that is nearest to the unadjusted estimate."""
        y, (X, H) = self.surprises.whiten(self._outcome()), self._whitened()
        information = _cross(H, X)
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e12:
            raise np.linalg.LinAlgError
        inverse = np.linalg.inv(information)
        self.theta = plain = inverse @ _cross(H, y)[:, 0]
        e = y - X @ plain
        if np.vdot(e, e) <= 1e-20 * np.vdot(y, y):
            raise np.linalg.LinAlgError
        # The variance is quadratic in θ's distance from the plain estimate, so a step needs no pass over the data.
        least, parts = self._variances(e)[1], np.concatenate([e[:, :, None], X], axis=2)
        squares = _cross(parts, parts, self._overlap()) / (len(y) - 1) / (self.steps - 1 - self._overlap())
        for _ in range(_MOST_STEPS):
            mix = np.append(1, plain - self.theta)
            variance = np.clip(mix @ squares @ mix, least / 1.5, least * 1.5)
            own, linked = self.adjustment.means(*self._coefficients())
            before, self.theta = (
                self.theta,
                plain - variance * inverse @ np.append(np.bincount(self.shared, own), linked),
            )
            if np.abs(self.theta - before).max() < _TOLERANCE / 30:
                break

    def _own_scores(self, e: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each region's g: its score in each year, their sum's slope in that g, and the sum's variance."""
        (whole, lasting), precision = self._variances(e), self.surprises.precision
        h, x = self.H[:, :, 0], self.X[:, :, 0]
        overlap = (lasting / whole - 1) * self.noise
        variance = whole * precision * lasting_products(h, h, overlap).sum(axis=1)
        plain = precision * np.vecdot(h, x)
        P, P_slope = (part(*self._coefficients())[0] for part in (self.adjustment.means, self.adjustment.slopes))
        slope = np.maximum(plain + lasting * P_slope, plain / 4)
        variance = np.maximum(variance + lasting**2 * (2 * P_slope + P**2), variance / 4)
        return h * self.surprises.weigh(e), np.maximum(slope, 0), np.maximum(variance, 1e-300)

    def _pool(self) -> None:
        """Each δ is normal around zero with a spread that the data decides, under a flat prior."""
        e = self.surprises.whiten(self._residuals())
        scores, slope, variance = self._own_scores(e)
        score = scores.sum(axis=1) - self._variances(e)[1] * self.adjustment.means(*self._coefficients())[0]
        precision, pull = slope**2 / variance, slope / variance * (score + slope * self.delta)
        shrunk = 1 / (precision[:, None] + _SPREADS**-2)
        log_density = (pull[:, None] ** 2 * shrunk + np.log(shrunk / _SPREADS**2)).sum(axis=0) / 2
        self.spread = float(np.average(_SPREADS, weights=np.exp(log_density - log_density.max()) * np.sqrt(_SPREADS)))
        self.delta_variance = 1 / (precision + self.spread**-2)
        self.delta = pull * self.delta_variance
        self.delta -= self.delta.mean()

    def _with_covariance(self) -> Estimate:
        residuals, (X, H) = self._residuals(), self._whitened()
        e = self.surprises.whiten(residuals)
        whole, lasting = self._variances(e)
        own, across, back = self.adjustment.slopes(*self._coefficients())
        across = np.eye(self.first_rho)[self.shared].T @ across
        adjustment = lasting * np.block([[np.diag(np.bincount(self.shared, own)), across], [across.T, back]])
        information, scores = _cross(H, X), e[:, :, None] * H
        floor = whole * _cross(H, H, (lasting / whole - 1) * self.noise)
        covariance = sandwich(information, adjustment, clustered(scores, floor))

        delta_slope = np.zeros((len(self.delta), len(self.theta)))
        if self.pooled:
            # The δs take up a share of any error in θ, which leaves that much less information about θ.
            _, slope, variance = self._own_scores(e)
            shared = np.einsum("it,itk->ik", self.H[:, :, 0], self.surprises.weigh(X))
            delta_slope = (self.delta_variance * slope / variance)[:, None] * shared
            taken = np.diag(shared.T @ delta_slope) / np.diag(information)
            widening = 1 / np.sqrt(1 - np.clip(taken, 0, 0.9))
            covariance *= np.outer(widening, widening)
        return Estimate(
            theta=self.theta,
            covariance=covariance,
            shared=self.shared,
            delta=self.delta,
            delta_slope=delta_slope,
            delta_error=np.sqrt(self.delta_variance),
            spread=self.spread,
            surprises=self.surprises,
            residuals=residuals,
            lasting=min(lasting / whole, 1.0),
            has_noise=self.noise,
        )


def _demeaned(values: np.ndarray) -> np.ndarray:
    return values - values.mean(axis=1, keepdims=True)


def _cross(a: np.ndarray, b: np.ndarray, overlap: float = 0.0) -> np.ndarray:
    """a'b over all regions and years, with an `overlap` as in `lasting_products`."""
    rows = a.shape[0] * a.shape[1]
    product = a.reshape(rows, -1).T @ b.reshape(rows, -1)
    if overlap:
        apart = _cross(a[:, 1:], b[:, :-1])
        product += overlap / 2 * (apart + apart.T)
    return product
