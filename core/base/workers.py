"""Running jobs here, in local processes, or on a Dask cluster."""

import multiprocessing
import pkgutil
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from .errors import CityloomError

IN_FLIGHT = 64  # jobs at most that a cluster is given at once, which bounds the memory here
CONNECT_TIMEOUT = 10  # seconds to wait for a cluster's scheduler


@contextmanager
def executor_for(workers: int, scheduler: str = "") -> Iterator[Executor | None]:
    """What runs jobs: the Dask cluster at the address `scheduler`, or else so many local processes.

    For one worker it is None, and the jobs run in this process.
    """
    if scheduler:
        with _client(scheduler) as client:
            yield client.get_executor(pure=False)
    elif workers == 1:
        yield None
    else:
        # Each worker begins with `sys.modules.update(packages)`, spelt without any function of ours.
        pool = ProcessPoolExecutor(
            max_workers=workers,
            mp_context=multiprocessing.get_context("spawn"),
            initializer=dict.update,  # type: ignore[arg-type]
            initargs=(_WorkersModules(), _packages_above()),  # type: ignore[arg-type]
        )
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


class _WorkersModules:
    """Sent to a worker, this arrives as the worker's own `sys.modules`."""

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, ("sys:modules",)


def _packages_above() -> dict[str, SimpleNamespace]:
    """Stand-ins for the packages that hold the add-on, such as `bl_ext.user_default`, by name.

    Blender makes those in memory only. A worker can import nothing of ours, not even an initializer, until it has them.
    """
    packages = {}
    add_on = __name__.removesuffix(".core.base.workers")
    name = add_on.rpartition(".")[0]
    while name:
        folders = list(getattr(sys.modules[name], "__path__", ()))
        packages[name] = SimpleNamespace(__name__=name, __path__=folders, __spec__=None)
        name = name.rpartition(".")[0]
    return packages


def _client(scheduler: str) -> Any:
    """A Dask client that is connected to the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise CityloomError("--scheduler needs Dask: pip install 'cityloom[dask]'") from None
    try:
        return Client(scheduler, timeout=CONNECT_TIMEOUT, set_as_default=False)  # type: ignore[no-untyped-call,unused-ignore]
    except (OSError, ValueError) as error:
        raise CityloomError(f"The scheduler at {scheduler} cannot be reached: {error}") from None


def as_done(jobs: Iterable[tuple[Any, ...]], executor: Executor | None) -> Iterator[tuple[Any, Any]]:
    """Each job is a label, a function and its arguments. Gives each label with its result, as the jobs finish.

    Jobs are taken from `jobs` only as workers come free, so they need not all be in memory at once.
    """
    if executor is None:
        for label, function, *arguments in jobs:
            yield label, function(*arguments)
        return

    running: dict[Future[Any], Any] = {}  # the label of each job that has been handed out
    capacity = getattr(executor, "_max_workers", IN_FLIGHT)  # only a local pool says how many workers it has

    def results(until_running: int) -> Iterator[tuple[Any, Any]]:
        """Wait for jobs to finish, until no more than so many are left running."""
        while len(running) > until_running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

    try:
        for label, function, *arguments in jobs:
            running[executor.submit(function, *arguments)] = label
            yield from results(until_running=capacity)
        yield from results(until_running=0)
    except BrokenExecutor:
        raise CityloomError("A worker has died, perhaps for want of memory. Run the command again to go on.") from None
    finally:
        for future in running:
            future.cancel()
