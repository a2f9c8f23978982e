"""Keeping numpy to one thread. Its products here are small, and threads that wait for a busy core cost tenfold."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@contextmanager
def one_thread() -> Iterator[None]:
    """A numpy first imported here, or in a process started here, keeps to one core. The user's own limits stay."""
    unset = [name for name in THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]
