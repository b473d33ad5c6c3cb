"""A worker process. It reads scripts from one pipe and answers each on another."""

import gc
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import Any, BinaryIO


def own_process() -> None:
    """Make the settings that a command may make for itself, and a library may not."""
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it would search every package
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # one heap, so fewer new pages


def serve(requests: BinaryIO, answers: BinaryIO) -> None:
    """A request is a script, or the names of modules to import ahead of one."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a traceback
    # A user's rule may print or read: it gets other streams than the run's.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    own_process()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    gc.set_threshold(100_000)  # imports and figures make many objects that last
    while True:
        request = pickle.loads(inbox.get())
        if isinstance(request, dict):
            failure = _execute(**request)
            sys.stdout.flush()
            pickle.dump(failure, answers)
            answers.flush()
            gc.collect(1)  # the job's cycles, which the threshold would let pile up
        else:
            for name in request:
                importlib.import_module(name)


def _execute(path: str, preamble: str, source: str, folder: str) -> str | None:
    """Run a script after Snakemake's preamble, as Python would. Returns why it failed, or None."""
    names, search_path = {"__name__": "__main__", "__file__": path}, list(sys.path)
    try:
        os.chdir(folder)
        exec(preamble, names)
        exec(compile(source, path, "exec"), names)
    except SystemExit as end:
        if end.code:
            return end.code if isinstance(end.code, str) else f"error: {path}: status {end.code}"
    except Exception:
        return f"error: {path} failed:\n{traceback.format_exc()}"
    finally:
        sys.path[:] = search_path  # the preamble adds to it
    return None


def _listen(requests: BinaryIO, inbox: "queue.SimpleQueue[Any]") -> None:
    """The input closes when the run ends or is killed. No worker outlives that."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
