"""Where the cases run."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from vitok._core.errors import InputError


class Pool:
    """Any executor. Its workers are sent the input files."""

    window = 256
    """How many cases are handed out ahead."""

    def __init__(self, executor: Executor) -> None:
        self.executor = executor

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self.executor.submit(function, *arguments)

    def contents(self, paths: list[Path], read: Callable[[Path], bytes]) -> dict[Path, Any]:
        return {path: read(path) for path in paths}

    def restart(self) -> bool:
        """After it has broken. Whether that was possible."""
        return False

    def close(self) -> None:
        pass


class LocalPool(Pool):
    def __init__(self, workers: int) -> None:
        self.window, self._workers, self._others = 2 * workers, workers, set(multiprocessing.active_children())
        self.restart()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with _plain_start():
            return self.executor.submit(function, *arguments)

    def contents(self, paths: list[Path], read: Callable[[Path], bytes]) -> dict[Path, Any]:
        return {}

    def restart(self) -> bool:
        self.executor = ProcessPoolExecutor(self._workers, multiprocessing.get_context("spawn"), _start_worker)
        return True

    def close(self) -> None:
        for worker in set(multiprocessing.active_children()) - self._others:
            worker.terminate()
        self.executor.shutdown(cancel_futures=True)


class ClusterPool(Pool):
    window = 2000

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('A scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}. Check the address.") from None
        self.executor, self._sent = self._client.get_executor(pure=False), dict[Path, Any]()

    def contents(self, paths: list[Path], read: Callable[[Path], bytes]) -> dict[Path, Any]:
        # As tasks, not scattered data: the scheduler can make a task again when its worker dies.
        self._sent |= {path: self._client.submit(bytes, read(path)) for path in paths if path not in self._sent}
        return {path: self._sent[path] for path in paths}

    def close(self) -> None:
        self._client.close()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _plain_start() -> Iterator[None]:
    """A new worker would run the user's script again, and would start a BLAS thread for every core."""
    main, unset = sys.modules["__main__"], "OPENBLAS_NUM_THREADS" not in os.environ
    sys.modules["__main__"] = ModuleType("__main__")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        if unset:
            del os.environ["OPENBLAS_NUM_THREADS"]


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
