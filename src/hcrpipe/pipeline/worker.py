"""A worker process. It reads jobs from its input and answers each on its output."""

import gc
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any, BinaryIO


def serve() -> None:
    """A request is a job, or the names of modules to import ahead of one."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a traceback
    # A user's rule may print or read: it gets other streams than ours.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    gc.set_threshold(100_000)  # imports and figures make many objects that last
    from hcrpipe.pipeline.jobs import Job, perform

    while True:
        request = pickle.loads(inbox.get())
        if isinstance(request, Job):
            failure = perform(request)
            sys.stdout.flush()
            pickle.dump(failure, answers)
            answers.flush()
            gc.collect(1)  # the job's cycles, which the threshold would let pile up
        else:
            for name in request:
                importlib.import_module(name)


def _listen(requests: BinaryIO, inbox: "queue.SimpleQueue[Any]") -> None:
    """The input closes when the run ends or is killed. No worker outlives that."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
