"""Usage, inside .ci/with_slurm.sh: slurm_kills.py OUT COMMAND...

Runs the command, kills it once a job has finished, runs it again and kills one of its jobs.
"""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

out, command = Path(sys.argv[1]), sys.argv[2:]


def jobs(states):
    listed = ["squeue", "--noheader", "--format=%i", f"--states={states}"]
    return subprocess.check_output(listed, text=True).split()


def simulated():
    return {str(x): x.stat().st_mtime_ns for x in out.glob("*/work/*/*/variants-*[0-9].parquet")}


def until(happened, run=None):
    while not (found := happened()):
        assert run is None or run.poll() is None, "the run ended before it could be killed"
        time.sleep(0.1)
    return found


leader = subprocess.Popen(command, start_new_session=True)
until(lambda: jobs("COMPLETED"), leader)
os.killpg(leader.pid, signal.SIGKILL)
leader.wait()
while left := jobs("PENDING,RUNNING,COMPLETING"):  # as docs/cluster.md asks
    subprocess.run(["scancel", *left], check=False)
    time.sleep(0.5)
before = simulated()

leader = subprocess.Popen(command)
victim = until(lambda: jobs("RUNNING"), leader)[0]
time.sleep(1)  # its script has then begun, and cannot have ended
subprocess.run(["scancel", "--signal=KILL", "--full", victim], check=True)
status = leader.wait()
record = {"before": before, "after": simulated(), "was_killed": victim not in jobs("COMPLETED")}
(out / "kills.json").write_text(json.dumps(record))
sys.exit(status)
