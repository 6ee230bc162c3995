"""Chains in worker processes. Never in threads: JAGS's generators share state between them."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack
from multiprocessing.util import Finalize
from queue import SimpleQueue
from typing import Any

from recapjags.engine import worker
from recapjags.engine.base import Advance, Engine, death
from recapjags.engine.pools import open_pool
from recapjags.language.program import Program

# loky would replace a worker that grows, chains and all, and print a traceback for a crash.
_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18", "PYTHONFAULTHANDLER": ""}
_EARLY = 20  # At exit, before multiprocessing closes its queues, which it does at 10.


class Processes(Engine):
    """Shares the chains among workers. Each is a pool of one, so that a task finds its chains."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._pools = ExitStack()
        self._workers: dict[Any, Any] = {}
        try:
            for _ in range(count):
                pool = self._pools.enter_context(open_pool(1, None, **_ENVIRONMENT))
                # Left open in a process of someone's executor, it would keep that from exiting.
                Finalize(self, pool.shutdown, (), {"wait": False, "kill_workers": True}, _EARLY)
                (self._workers[pool],) = pool._processes.values()
                # Or loky would wait for ever for the rest of a reply from a worker that has died.
                pool._result_queue._writer.close()
            self.jags_version, *_ = self._run(worker.greet)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._pools.close()

    def start(self, program: Program, warmup: int, advance: Advance) -> None:
        self._reset(program)
        for iterations in self._run(worker.start, program, warmup):
            advance(iterations)

    def extend(self, draws: int, thin: int, advance: Advance) -> None:
        for report in self._run(worker.sample, draws, thin, self._monitors):
            for chain, length, piece, seconds in report:
                self._pieces[chain].append(piece)
                self.cpu_seconds += seconds
                advance(length)

    def _run(self, job: worker.Job, *arguments: Any) -> Iterator[Any]:
        """The reports of all workers. Each has a second task waiting, so that it never idles."""
        replies: SimpleQueue[tuple[Any, Future[Any]]] = SimpleQueue()

        def ask(pool: Any, *task: Any) -> None:
            pool.submit(worker.proceed, *task).add_done_callback(lambda f: replies.put((pool, f)))

        try:
            for index, pool in enumerate(self._workers):
                ask(pool, job, slice(index, None, len(self._workers)), *arguments)
                ask(pool)
            for _ in range(2 * len(self._workers)):
                pool, reply = replies.get()
                while (report := reply.result()) is not None:
                    yield report
                    ask(pool)
                    pool, reply = replies.get()
        except BrokenExecutor:
            self.close()
            raise death(self._workers[pool].exitcode) from None
