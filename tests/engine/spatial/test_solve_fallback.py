"""The solve leans on a private kernel of SciPy, and must stay right if a release changes it."""

import numpy as np
import pytest
from scipy import sparse

from engine.spatial import solve

KERNEL = sparse._sparsetools.csr_matvecs


def copying(*arguments):
    *matrix, values, output = arguments
    KERNEL(*matrix, values.copy(), output)


def renamed(*arguments):
    raise AttributeError("csr_matvecs")


@pytest.mark.parametrize(("kernel", "is_used"), [(KERNEL, True), (copying, False), (renamed, False)])
def test_the_solve_equals_the_dense_one_whatever_became_of_the_kernel(monkeypatch, kernel, is_used):
    rng = np.random.default_rng(1)
    links = (rng.random((60, 60)) < 0.1) & ~np.eye(60, dtype=bool)
    W, values = links / np.maximum(links.sum(axis=1, keepdims=True), 1), rng.normal(size=(60, 5))
    monkeypatch.setattr(sparse._sparsetools, "csr_matvecs", kernel)
    monkeypatch.setattr(solve, "_kernel_substitutes", solve._kernel_substitutes.__wrapped__)
    assert solve._kernel_substitutes() == is_used
    solved = solve.SpatialFilter(sparse.csr_array(W), 0.8).solve(values)
    np.testing.assert_allclose(solved, np.linalg.solve(np.eye(60) - 0.8 * W, values), atol=1e-12)
