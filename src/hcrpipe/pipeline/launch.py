"""Starting the Snakemake workflow from any folder."""

import hashlib
import json
import logging
import os
import threading
import time
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from hcrpipe.core.bundle import bundle
from hcrpipe.core.files import write_text
from hcrpipe.pipeline.keys import hash_code
from hcrpipe.pipeline.loading import load_all
from hcrpipe.pipeline.plan import Plan
from hcrpipe.pipeline.terminal import without_opening
from hcrpipe.pipeline.workers import WORKERS, can_fork
from hcrpipe.pipeline.workflow import FAILURES

_REPORTING_JOBS = 2  # the figures and the workbook


def launch(
    studies: Sequence[Path], out: Path, cores: str, chunk_size: int | None, extra: Sequence[str]
) -> list[str] | None:
    """Run the workflow with `out` as its working folder. Returns None, or what failed."""
    out, started = out.absolute(), time.time()
    most = os.cpu_count() or 1 if cores == "all" else int(cores)
    if not extra and most > 1 and not can_fork():
        # With cores to spare, they import their libraries while Snakemake imports its own.
        WORKERS.start(min(most, _unfinished(studies, out, chunk_size)))
    config = {"studies": [str(path) for path in studies], "results": ".", "chunk_size": chunk_size}
    # A cluster's jobs read it too, so no other run may write another under the same name.
    text = json.dumps(config | {"stored": None})
    config_file = (
        out / ".snakemake" / f"config-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    )
    write_text(config_file, text)
    logging.raiseExceptions = False  # a full disk is reported once, not for each line of the log

    from snakemake.cli import args_to_api, parse_args

    options = {
        "configfile": config_file,
        "snakefile": bundle() / "Snakefile",
        "workflow-profile": profile("default"),
        "directory": out,
        "cores": cores,
    }
    words = [f"--{name}={value}" for name, value in options.items()]
    with nullcontext() if {"--verbose", "--help"} & set(extra) else without_opening():
        parser, arguments = parse_args([*words, *_with_bundled_profile(extra)])
    try:
        if getattr(arguments, "executor", None) in (None, "local") and not arguments.dryrun:
            hash_code()
            WORKERS.fork(min(most, max(_unfinished(studies, out, chunk_size), _REPORTING_JOBS)))
        if args_to_api(arguments, parser):
            return None
    finally:
        WORKERS.stop()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()  # the scheduler leaves one, for which Python would wait a second
    logs = [log for log in out.glob("*/work/logs/**/*.log") if log.stat().st_mtime >= started - 1]
    logged = [log.read_text(encoding="utf-8") for log in logs]
    return sorted({failure.strip() for failure in FAILURES.values() or logged} - {""})


def profile(name: str) -> Path:
    """The folder of a bundled Snakemake profile."""
    return bundle() / "workflow" / "profiles" / name


def _with_bundled_profile(extra: Sequence[str]) -> list[str]:
    """`--profile slurm` means ours, unless a folder here has that name."""
    return [
        str(profile(word))
        if before == "--profile" and profile(word).is_dir() and not Path(word).exists()
        else word
        for before, word in zip(["", *extra], extra, strict=False)
    ]


def _unfinished(studies: Sequence[Path], out: Path, chunk_size: int | None) -> int:
    """How many chunks and analyses could run at once."""
    plans = [Plan(x, out / name, chunk_size) for name, x in load_all(studies, True).items()]
    chunks = [chunk.path for plan in plans for chunk in plan.all_chunks()]
    return sum(not x.exists() for x in [*chunks, *(x for plan in plans for x in plan.analyses)])
