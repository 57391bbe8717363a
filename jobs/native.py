"""Sets up the compiled libraries for a server, where many requests and jobs share the cores."""

import os


def configure() -> None:
    """For this process if NumPy and Arrow are not yet loaded, and for all that it starts."""
    # A threaded BLAS can also hang after a fork.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
    # Arrow's own allocator keeps a heap for each thread, which doubles a server's memory and the time of a map.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
