"""Chains in the `jags` program, through the files of an export: for where pyjags is not."""

import re
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from recapjags.engine.base import Advance, Engine, death, jags_error
from recapjags.engine.coda import assemble, read_coda
from recapjags.language.data_files import r_dump
from recapjags.language.program import Program
from recapjags.templating import render_template

# A saved state holds the values and the generator, but the samplers must be tuned again.
_RETUNING = 200


class CommandLine(Engine):
    def __init__(self, executable: str, cores: int) -> None:
        super().__init__()
        self._executable, self._pool = executable, ThreadPoolExecutor(cores)
        self._folder = tempfile.TemporaryDirectory(prefix="recapjags-", ignore_cleanup_errors=True)
        self._running: list[subprocess.Popen[str]] = []
        self._lock, self._closed, self._warmup = threading.Lock(), False, 0

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._running:
                process.kill()
        self._pool.shutdown(cancel_futures=True)
        self._folder.cleanup()

    def start(self, program: Program, warmup: int, advance: Advance) -> None:
        self._reset(program)
        self._warmup, self._has_data, self._adapts = warmup, bool(program.data), program.adapts
        files = {"model.bug": program.code, "data.R": r_dump(program.data)}
        for chain, (inits, seed) in enumerate(zip(program.inits, program.seeds, strict=True), 1):
            files[f"inits{chain}.R"] = r_dump(inits, seed)
        for name, text in files.items():
            Path(self._folder.name, name).write_text(text, encoding="utf-8")

    def extend(self, draws: int, thin: int, advance: Advance) -> None:
        runs = [self._pool.submit(self._run, c + 1, draws, thin) for c in range(len(self._pieces))]
        for run in as_completed(runs):
            self.cpu_seconds += run.result()
            advance(draws)

    def _run(self, chain: int, draws: int, thin: int) -> float:
        """Add a piece to the chain, and return the seconds that it took."""
        folder, stem, is_first = Path(self._folder.name), f"run{chain}", not self._pieces[chain - 1]
        warmup = self._warmup if is_first else _RETUNING * self._adapts
        script = render_template(
            "export/run.jags.j2",
            chains=[chain],
            stem="inits" if is_first else "state",
            warmup=warmup,
            monitors=self._monitors,
            draws=draws,
            thin=thin,
            resume=stem,
            has_data=self._has_data,
            adapts=self._adapts,
        )
        (folder / f"{stem}.jags").write_text(script, encoding="utf-8")
        began = time.monotonic()
        with self._lock:
            if self._closed:
                raise jags_error("stopped")
            process = subprocess.Popen(
                [self._executable, f"{stem}.jags"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            )
            self._running.append(process)
        said = process.communicate()[0]
        if process.returncode < 0:
            raise death(process.returncode)
        if process.returncode or not (folder / f"{stem}index.txt").exists():
            raise jags_error(said[-400:] or f"status {process.returncode}")
        self.jags_version = "".join(re.findall(r"JAGS (\d\S*)", said)[:1])
        elements = read_coda(folder, stem)
        (folder / f"{stem}index.txt").unlink()
        whole = assemble(
            {k: v for k, v in elements.items() if k.partition("[")[0] in self._monitors}
        )
        piece = {
            m: (whole[m] if m in whole else elements[m.replace(" ", "")])[0] for m in self._monitors
        }
        self._pieces[chain - 1].append(piece)
        # The program does not report its time, so this is the sampling's share of the run's.
        return (time.monotonic() - began) * draws * thin / (warmup + draws * thin)
