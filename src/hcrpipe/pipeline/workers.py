"""The processes that run the workflow's scripts.

Starting Python and importing the libraries takes longer than many a job, so a worker runs script
after script. Snakemake decides what runs when, and so how many workers there are.
"""

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

_IMPORTS = {
    "simulate": ("hcrpipe.pipeline.jobs", "hcrpipe.engine.simulate", "hcrpipe.results.chunks"),
    "figures": ("hcrpipe.report.figures", "hcrpipe.report.page"),
}
# One job is one core: left alone, the numerical libraries start a spinning thread on each.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# glibc would hand freed arrays back to the system, and fault their pages in again.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": "100000000", "MALLOC_MMAP_THRESHOLD_": "30000000"}


class _Worker:
    def __init__(self) -> None:
        self.ready_for: set[str] = set()
        same_code = os.pathsep.join(path for path in sys.path if Path(path).is_absolute())
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hcrpipe.pipeline.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ONE_THREAD | _KEEP_MEMORY | dict(os.environ) | {"PYTHONPATH": same_code},
        )

    def send(self, request: object) -> None:
        """Pickled twice, so that the worker's listener need import nothing to pass it on."""
        assert self.process.stdin
        pickle.dump(pickle.dumps(request), self.process.stdin)
        self.process.stdin.flush()

    def stop(self) -> int:
        self.process.kill()
        with contextlib.suppress(OSError), self.process:
            pass
        return self.process.wait()


class Workers:
    """Workers, started as they are needed. Any thread may hand in a job."""

    def __init__(self) -> None:
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()
        atexit.register(self.stop)

    def start(self, count: int) -> None:
        """Have this many get ready to simulate, while the caller does something else."""
        with self._lock:
            self._idle += [self._new() for _ in range(count - len(self._all))]
        for _ in range(count):
            self.prepare("simulate")

    def prepare(self, stage: str) -> None:
        """Have an idle worker, if there is one, import what a stage needs."""
        with self._lock, contextlib.suppress(OSError):
            for worker in [w for w in self._idle if stage not in w.ready_for][:1]:
                worker.ready_for.add(stage)
                worker.send(_IMPORTS[stage])

    def execute(self, stage: str, script: dict[str, str], output: Path) -> str | None:
        """Run a script. Returns why it failed, or None. A worker that dies costs only its job."""
        worker = self._take(stage)
        if stage == "tables" and not any("figures" in w.ready_for for w in self._all):
            self.prepare("figures")
        assert worker.process.stdout
        try:
            worker.send(script)
            failure: str | None = pickle.load(worker.process.stdout)
        except (OSError, EOFError, ValueError):
            failure = f"error: the process making {output} was interrupted"
            if (status := worker.stop()) != -signal.SIGINT:
                hint = "If memory ran out, use fewer cores or a smaller --chunk-size."
                failure += f", with status {status}\n  {hint}"
            return failure
        with self._lock:
            self._idle.append(worker)
        return failure

    def stop(self) -> None:
        """End every worker at once. Files are written whole or not at all, so none is harmed."""
        with self._lock:
            workers, self._all, self._idle = self._all, [], []
        for worker in workers:
            worker.stop()

    def _take(self, stage: str) -> _Worker:
        """One that has the stage's imports, or else one that has not the figures'."""
        with self._lock:
            self._idle = [worker for worker in self._idle if worker.process.poll() is None]
            self._idle.sort(key=lambda w: (stage in w.ready_for, "figures" not in w.ready_for))
            worker = self._idle.pop() if self._idle else self._new()
            worker.ready_for.add(stage)
            return worker

    def _new(self) -> _Worker:
        self._all.append(_Worker())
        return self._all[-1]


WORKERS = Workers()
