"""Workers that are copies of the run's process, and those that are started anew."""

import os
import subprocess
import sys

import pytest

from hcrpipe.pipeline.workers import ONE_THREAD

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

PRELUDE = """
import os, sys, threading
from pathlib import Path
from hcrpipe.pipeline import workers
workers._IMPORTS["simulate"], sys.origin = (), "forked"
def job(source="import sys; sys.exit(getattr(sys, 'origin', 'spawned'))"):
    script = {"path": "x.py", "preamble": "", "source": source, "folder": "."}
    return workers.WORKERS.execute("grid", script, Path("x"))
"""


def said(program):
    """It returns only when every process that holds the run's stderr has ended."""
    command, env = [sys.executable, "-c", PRELUDE + program], os.environ | ONE_THREAD
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=60)
    return done.stdout.splitlines(), done.stderr


def test_a_forked_worker_that_dies_costs_only_its_job_and_a_new_python_takes_its_place():
    lines, errors = said(
        "print('once'); workers.WORKERS.fork(1); print(job(), job('print(\"a rule speaks\")'))\n"
        "print(job('import os; os.abort()')); print(job())"
    )
    assert lines[:2] == ["once", "forked None"]
    assert lines[2] == "error: the process making x was interrupted, with status -6"
    assert lines[-1] == "spawned"
    assert errors == "a rule speaks\n"


def test_a_process_with_another_thread_is_not_forked():
    waiting = "threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
    assert said(waiting + "workers.WORKERS.fork(1); print(job())") == (["spawned"], "")


def test_no_forked_worker_outlives_a_killed_run_even_in_the_middle_of_a_job():
    kill = "import os, time; os.kill(os.getppid(), 9); time.sleep(600)"
    program = f"workers.WORKERS.fork(3); print(job(), flush=True); job({kill!r}); print('alive')"
    assert said(program) == (["forked"], "")


def test_memory_is_suspected_only_of_a_kill_that_was_not_the_runs_own():
    lines, _ = said(
        "workers.WORKERS.fork(3)\n"
        "for number in (9, 15): print(repr(job(f'import os; os.kill(os.getpid(), {number})')))\n"
        "import signal; signal.signal(signal.SIGUSR1, lambda *_: workers.WORKERS.stop())\n"
        "waiting = 'import os, time; os.kill(os.getppid(), 10); time.sleep(600)'\n"
        "(thread := threading.Thread(target=lambda: print(job(waiting)))).start(); thread.join()"
    )
    assert ["If memory ran out" in x for x in lines] == [True, False, False]
    assert lines[2] == "error: the process making x was interrupted"
