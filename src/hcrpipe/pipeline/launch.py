"""Starting the Snakemake workflow from any folder."""

import hashlib
import json
import logging
import os
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from hcrpipe.core.bundle import bundle
from hcrpipe.core.files import write_text
from hcrpipe.pipeline.loading import load_all
from hcrpipe.pipeline.plan import Plan
from hcrpipe.pipeline.workers import WORKERS
from hcrpipe.pipeline.workflow import FAILURES


def launch(
    studies: Sequence[Path], out: Path, cores: str, chunk_size: int | None, extra: Sequence[str]
) -> list[str] | None:
    """Run the workflow with `out` as its working folder. Returns None, or what failed."""
    out, started = out.absolute(), time.time()
    if not extra:
        _start_workers_early(studies, out, os.cpu_count() or 1 if cores == "all" else int(cores))
    config = {"studies": [str(path) for path in studies], "results": ".", "chunk_size": chunk_size}
    # A cluster's jobs read it too, so no other run may write another under the same name.
    text = json.dumps(config | {"stored": None})
    config_file = (
        out / ".snakemake" / f"config-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    )
    write_text(config_file, text)
    logging.raiseExceptions = False  # a full disk is reported once, not for each line of the log

    from snakemake.cli import args_to_api, parse_args

    parser, arguments = parse_args(
        [
            *("--configfile", str(config_file)),
            *("--snakefile", str(bundle() / "Snakefile")),
            *("--workflow-profile", str(profile("default"))),
            *("--directory", str(out)),
            *("--cores", cores),
            *_with_bundled_profile(extra),
        ]
    )
    try:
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


def _start_workers_early(studies: Sequence[Path], out: Path, cores: int) -> None:
    """With cores to spare, they import their libraries while Snakemake imports its own."""
    if cores > 1:
        plans = [Plan(study, out / name) for name, study in load_all(studies, True).items()]
        missing = sum(not chunk.path.exists() for plan in plans for chunk in plan.all_chunks())
        WORKERS.start(min(cores, missing))
