"""Pools of worker processes. They are loky's, which unlike the standard ones need no main guard."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from signal import SIGINT
from typing import Any

# Or a file in the working folder, such as random.py, would hide a module that a process needs.
_SAFE_PATH = {"PYTHONSAFEPATH": "1"}
# A tracker frees the semaphores of a killed process, and need not warn that it did.
_FOR_TRACKERS = _SAFE_PATH | {"PYTHONWARNINGS": "ignore:::loky.backend.resource_tracker"}
_FOR_WORKERS = _SAFE_PATH | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_PR_SET_PDEATHSIG = 1


@contextmanager
def open_pool(count: int, idle_seconds: int | None = None, **environment: str) -> Iterator[Any]:
    """Workers that end with this block, with the thread that entered it, or with its process."""
    # A daemon, such as a Dask worker, is refused children lest it orphan them. These end with it.
    multiprocessing.current_process().daemon = False
    loky, env = import_module("loky"), _FOR_WORKERS | environment
    _start_trackers()
    pool = loky.ProcessPoolExecutor(
        count, timeout=idle_seconds, initializer=_settle_in, initargs=(os.getpid(),), env=env
    )
    try:
        with ExitStack() as later, ExitStack() as undo:
            # Ctrl-C waits until the workers are launched, as one left half-way prints a traceback.
            if threading.current_thread() is threading.main_thread():
                handler = signal.signal(SIGINT, lambda n, _: later.callback(signal.raise_signal, n))
                undo.callback(signal.signal, SIGINT, handler or signal.SIG_DFL)
            if sys.platform != "win32":
                # Workers inherit the mask, so it cannot reach them while they start.
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, [SIGINT])
                undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            pool.submit(os.getpid)  # The first task starts the workers.
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _start_trackers() -> None:
    """loky would start these two itself, but cannot be told their environment."""
    with ExitStack() as undo:
        for name, value in _FOR_TRACKERS.items():
            os.putenv(name, value)  # Not os.environ, which other threads may be reading.
            undo.callback(os.putenv, name, os.environ.get(name, ""))
        for package in ("loky.backend", "multiprocessing") if os.name == "posix" else ():
            import_module(f"{package}.resource_tracker").ensure_running()


def _settle_in(parent: int) -> None:
    # The parent decides what Ctrl-C means, and what is printed.
    signal.signal(SIGINT, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if sys.platform == "linux":
        # A thread cannot act while JAGS compiles, which holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if sys.platform != "win32":
        threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
