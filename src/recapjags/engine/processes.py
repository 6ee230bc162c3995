"""Chains in worker processes. Never in threads: JAGS's generators share state between them."""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from recapjags.engine.base import Advance, Engine, jags_error
from recapjags.errors import EngineError
from recapjags.language.program import Program

Replies = queue.SimpleQueue[tuple["_Worker", tuple[Any, ...]]]


class _Worker:
    def __init__(self, replies: Replies) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `stop`)
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            "OPENBLAS_NUM_THREADS": "1",
            "OMP_NUM_THREADS": "1",
        }
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=environment,
        )
        self.listener = threading.Thread(target=self._listen, args=(replies,), daemon=True)
        self.listener.start()

    def _listen(self, replies: Replies) -> None:
        assert self.process.stdout is not None
        with self.process.stdout, suppress(EOFError, pickle.UnpicklingError):
            while True:
                replies.put((self, pickle.load(self.process.stdout)))
        replies.put((self, ("died",)))

    def send(self, *message: Any) -> None:
        assert self.process.stdin is not None
        # The listener reports a worker that has gone.
        with suppress(BrokenPipeError):
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def obituary(self) -> str:
        status = self.process.wait()
        self.log.seek(0)
        last_words = self.log.read().decode(errors="replace").strip().rpartition("\n")[2]
        cause = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        hint = " The machine may have run out of memory." if status == -9 else ""
        return f"A process running JAGS {cause}.{hint} {last_words}".strip()

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.listener.join()
        assert self.process.stdin is not None
        with suppress(BrokenPipeError):
            self.process.stdin.close()
        self.log.close()


class Processes(Engine):
    """Shares the chains among workers that run pyjags."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._replies: Replies = queue.SimpleQueue()
        self._workers = [_Worker(self._replies) for _ in range(count)]
        try:
            for (version,) in self._until_done():
                self.jags_version = version
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()

    def start(self, program: Program, warmup: int, advance: Advance) -> None:
        self._reset(program)
        chains = list(enumerate(zip(program.inits, program.seeds, strict=True)))
        for index, worker in enumerate(self._workers):
            share = dict(chains[index :: len(self._workers)])
            worker.send("start", program.code, program.data, share)
        list(self._until_done())
        for (iterations,) in self._ask_all("warm_up", warmup):
            advance(iterations)

    def extend(self, draws: int, thin: int, advance: Advance) -> None:
        for chain, piece, seconds in self._ask_all("sample", draws, thin, self._monitors):
            self._pieces[chain].append(piece)
            self.cpu_seconds += seconds
            advance(len(piece[self._monitors[0]]))

    def _ask_all(self, *message: Any) -> Iterator[list[Any]]:
        for worker in self._workers:
            worker.send(*message)
        return self._until_done()

    def _until_done(self) -> Iterator[list[Any]]:
        busy = len(self._workers)
        while busy:
            worker, (kind, *content) = self._replies.get()
            if kind == "died":
                raise EngineError(worker.obituary())
            if kind == "error":
                raise jags_error(content[0])
            if kind == "done":
                busy -= 1
            else:
                yield content
