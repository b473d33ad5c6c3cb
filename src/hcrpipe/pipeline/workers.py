"""The processes that run the workflow's scripts.

Starting Python and importing the libraries takes longer than many a job, so a worker runs script
after script. Snakemake decides what runs when, and so how many workers there are.
"""

import atexit
import contextlib
import gc
import importlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from hcrpipe.pipeline.worker import serve

_IMPORTS = {
    "simulate": (
        *("hcrpipe.pipeline.jobs", "hcrpipe.pipeline.stages"),
        *("hcrpipe.engine.simulate", "hcrpipe.results.chunks", "hcrpipe.results.opening"),
    ),
    "figures": ("hcrpipe.report.figures",),
}
# One job is one core: left alone, the numerical libraries start a spinning thread on each.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_SURVIVES_FORKING = b"jemalloc_bg_thd"  # the thread of Arrow's allocator


class _Worker(ABC):
    def __init__(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        self.ready_for: set[str] = set()
        self.requests, self.answers = requests, answers

    def send(self, request: object) -> None:
        """Pickled twice, so that the worker's listener need import nothing to pass it on."""
        pickle.dump(pickle.dumps(request), self.requests)
        self.requests.flush()

    def close_pipes(self) -> None:
        for pipe in (self.requests, self.answers):
            with contextlib.suppress(OSError):
                pipe.close()

    def stop(self) -> int:
        status = self._kill()
        self.close_pipes()
        return status

    @abstractmethod
    def is_alive(self) -> bool: ...

    @abstractmethod
    def _kill(self) -> int:
        """Returns the exit status, which is the first one if it has ended already."""


class _Spawned(_Worker):
    """A new Python, which imports and reads everything for itself."""

    def __init__(self) -> None:
        same_code = os.pathsep.join(path for path in sys.path if Path(path).is_absolute())
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hcrpipe.pipeline.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ONE_THREAD | dict(os.environ) | {"PYTHONPATH": same_code},
        )
        assert self._process.stdin
        assert self._process.stdout
        super().__init__(self._process.stdin, self._process.stdout)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def _kill(self) -> int:
        self._process.kill()
        return self._process.wait()


class _Forked(_Worker):
    """A copy of this process, with its libraries and its studies."""

    def __init__(self, others: Iterable[_Worker]) -> None:
        (its_input, requests), (answers, its_output) = os.pipe(), os.pipe()
        super().__init__(os.fdopen(requests, "wb"), os.fdopen(answers, "rb"))
        self._status: int | None = None
        self._waiting = threading.Lock()
        with os.fdopen(its_input, "rb") as reading, os.fdopen(its_output, "wb") as writing:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self._pid = os.fork()  # Python warns of any thread, even the allocator's
            if not self._pid:
                try:
                    for worker in (self, *others):
                        worker.close_pipes()  # or they would not close when the run is killed
                    serve(reading, writing)
                except BaseException:
                    traceback.print_exc()
                finally:
                    os._exit(1)

    def is_alive(self) -> bool:
        with self._waiting:
            return self._wait(os.WNOHANG) is None

    def _kill(self) -> int:
        with self._waiting:
            if self._status is None:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(self._pid, signal.SIGKILL)
            return self._wait(0) or 0

    def _wait(self, options: int) -> int | None:
        if self._status is None:
            try:
                ended, status = os.waitpid(self._pid, options)
            except ChildProcessError:  # whoever started the run ignores SIGCHLD
                ended, status = self._pid, 0
            self._status = os.waitstatus_to_exitcode(status) if ended else None
        return self._status


def can_fork() -> bool:
    """Only Linux's libraries bear it, and only while no other thread could be holding a lock."""
    try:
        names = [x.read_bytes().strip() for x in Path("/proc/self/task").glob("*/comm")]
    except OSError:
        return False
    return sys.platform == "linux" and len(names) - names.count(_SURVIVES_FORKING) == 1


class Workers:
    """Workers, started as they are needed. Any thread may hand in a job."""

    def __init__(self) -> None:
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()
        atexit.register(self.stop)

    def fork(self, count: int) -> None:
        """Have this many, as copies of this process where that is safe. Others start as needed."""
        if not (count and can_fork()):
            return
        for name in _IMPORTS["simulate"]:
            importlib.import_module(name)
        importlib.import_module("hcrpipe.core.compile_cache").get_ready()
        gc.freeze()  # a search for garbage would write to every page, and so copy it
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            while len(self._all) < count and can_fork():
                self._all.append(worker := _Forked(self._all))
                self._idle.append(worker)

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
        try:
            worker.send(script)
            failure: str | None = pickle.load(worker.answers)
        except (OSError, EOFError, ValueError):
            failure = f"error: the process making {output} was interrupted"
            # One that is no longer listed was ended by `stop`, as the run had failed already.
            if (status := worker.stop()) != -signal.SIGINT and worker in self._all:
                hint = "\n  If memory ran out, use fewer cores or a smaller --chunk-size."
                failure += f", with status {status}" + hint * (status == -9)  # as Linux kills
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
            self._idle = [worker for worker in self._idle if worker.is_alive()]
            self._idle.sort(key=lambda w: (stage in w.ready_for, "figures" not in w.ready_for))
            worker = self._idle.pop() if self._idle else self._new()
            worker.ready_for.add(stage)
            return worker

    def _new(self) -> _Worker:
        self._all.append(_Spawned())
        return self._all[-1]


WORKERS = Workers()
