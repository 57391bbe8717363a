"""Keeps linear algebra to one thread: requests and jobs share the cores, and a threaded BLAS can hang after a fork."""

import os


def use_one_thread() -> None:
    """For this process if NumPy is not yet loaded, and for all that it starts."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
