"""Indices of inequality. Each takes values (n,) that are not negative, and weights (n,) that sum to one."""

import numpy as np
from scipy.special import xlogy


def lorenz(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the poorest up, the running shares (n + 1,) of the weight and of the total."""
    order = np.argsort(values, kind="stable")
    held = np.cumsum((weights * values)[order])
    return np.append(0, np.cumsum(weights[order])), np.append(0, held / held[-1])


def gini(values: np.ndarray, weights: np.ndarray) -> float:
    """Twice the area between the Lorenz curve and the diagonal, with no factor n / (n - 1)."""
    people, held = lorenz(values, weights)
    return float(1 - 2 * np.trapezoid(held, people))


def theil(values: np.ndarray, weights: np.ndarray) -> float:
    """Theil's T, in natural logs."""
    relative = values / (weights @ values)
    return float(weights @ xlogy(relative, relative))


def theil_between(values: np.ndarray, weights: np.ndarray, groups: np.ndarray) -> float:
    """The T that would be left if each region had its group's mean. `groups` (n,) holds codes from zero."""
    sizes = np.bincount(groups, weights)
    held = sizes > 0
    return theil(np.bincount(groups, weights * values)[held] / sizes[held], sizes[held])


def variation(values: np.ndarray, weights: np.ndarray) -> float:
    """The standard deviation over the mean."""
    mean = weights @ values
    return float(np.sqrt(weights @ (values - mean) ** 2) / mean)
