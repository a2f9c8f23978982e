"""Running independent tasks on all local cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from typing import Any, TypeVar

from mvscn.errors import InputError, ToolError, quoted
from mvscn_cosim.threads import one_thread
from mvscn_cosim.tools import pip_advice

T = TypeVar("T")
R = TypeVar("R")


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_tasks(
    work: Callable[[T], R], tasks: Sequence[T], jobs: int | None = None, dask: str | None = None
) -> Generator[tuple[T, R], None, None]:
    """Yield each task with its result, as they finish. Closing the iterator stops the others."""
    jobs = min(jobs or local_cores(), len(tasks))
    if dask is not None:
        yield from _on_dask(work, tasks, dask)
    elif jobs <= 1:
        yield from ((task, work(task)) for task in tasks)
    else:
        yield from _on_processes(work, tasks, jobs)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def follow() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def _on_processes(work: Callable[[T], R], tasks: Sequence[T], jobs: int) -> Iterator[tuple[T, R]]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _serve_parent) as pool:
        try:
            with one_thread():
                futures = {pool.submit(work, task): task for task in tasks}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BaseException as error:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            if isinstance(error, BrokenExecutor):
                raise ToolError("a worker process was killed, perhaps for lack of memory; try fewer --jobs") from None
            raise


def _on_dask(work: Callable[[T], R], tasks: Sequence[T], address: str) -> Iterator[tuple[T, R]]:
    try:
        import distributed
    except ImportError:
        raise ToolError(f"Dask is not installed; {pip_advice('dask')}") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ToolError(f"cannot reach a Dask scheduler at {quoted(address)}: {error}".splitlines()[0]) from None
    with client:
        futures = dict(zip(client.map(work, tasks, pure=False), tasks, strict=True))
        for future in dask.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except InputError:  # such as a rule that fails
                raise
            except Exception as error:  # whatever a worker raised
                raise ToolError(f"a Dask worker failed (each needs this release of mvscn): {error!r}") from None
            yield futures[future], result
