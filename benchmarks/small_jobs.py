"""The jobs that people run most, as whole commands, beside the first release's own code."""

import compileall
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median

from measure import HCRPIPE, HERE, measure

import hcrpipe

RELEASE, ROUNDS = "679a307", 5
SHARED = HERE.parents[1] / "shared"
SAITHE = SHARED / "studies" / "north-sea-saithe.yaml"
HADDOCK = SHARED / "data" / "agepro" / "gom_haddock" / "Example2.INP"

# What no `project` can do without, as its tables are pandas's, in Parquet, from Numba's kernels.
LIBRARIES = """
import gc, os
gc.disable()
import numba, pandas, pyarrow.parquet, typer
from pydantic import BaseModel
os._exit(0)
"""


def _command(source: Path) -> list[str]:
    """The command line of the code in `source`, with its bytecode made as an installer makes it."""
    compileall.compile_dir(source, quiet=1)
    return ["env", f"PYTHONPATH={source}", *HCRPIPE]


def _written(out: Path) -> set[Path]:
    files = (path.relative_to(out) for path in out.rglob("*") if path.is_file())
    return {x for x in files if "work" not in x.parts and not x.parts[0].startswith(".")}


def _compare(name: str, commands: list[list[str | Path]], out: Path, same_study: bool) -> None:
    """The release's command and today's take turns. A round before the first compiles kernels."""
    rounds, written = [], []
    for _ in range(1 + ROUNDS):
        rounds.append([])
        for command in commands:
            rounds[-1].append(measure(*command, "--out", out).cpu)
            written.append(_written(out))
            shutil.rmtree(out)
    if same_study and (lost := written[0] - written[1]):
        raise SystemExit(f"{name} no longer writes {', '.join(sorted(map(str, lost)))}")
    then, now = (median(seconds) for seconds in zip(*rounds[1:], strict=True))
    ratio = median(after / before for before, after in rounds[1:])
    print(
        f"{name}: {now:.2f} CPU s for {len(written[1])} files, and the release {then:.2f} "
        f"for {len(written[0])}: {ratio:.0%}",
        flush=True,
    )


def _libraries_alone(old: list[str], out: Path) -> None:
    """The share of the release's `project` that is gone before any work is done."""
    ratios = []
    for _ in range(ROUNDS):
        whole = measure(*old, "project", HADDOCK, "--out", out).cpu
        shutil.rmtree(out)
        alone = measure("env", "OPENBLAS_NUM_THREADS=1", sys.executable, "-c", LIBRARIES).cpu
        ratios.append(alone / whole)
    print(f"importing only the libraries of project: {median(ratios):.0%} of the release's")


def main(scratch: Path) -> None:
    """CPU time of all processes on two cores, as the median of five rounds."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, capture_output=True)
    if archive.returncode:
        print(f"skipped: the release {RELEASE} is not in this clone")
        return
    subprocess.run(["tar", "-x", "-C", scratch], input=archive.stdout, check=True)
    old, new = _command(scratch / "src"), _command(Path(hcrpipe.__file__).parents[1])
    first, todays, out = scratch / "mine.yaml", scratch / "tutorial", scratch / "out"
    measure(*old, "init", scratch / "docs/tutorial/assessment", "--out", first)
    subprocess.run([*new, "init", "tutorial"], cwd=scratch, check=True, capture_output=True)

    def run(study: Path) -> list[str | Path]:
        return ["run", study, "--cores", "2"]

    jobs = {
        "North Sea saithe": (run(SAITHE), run(SAITHE)),
        "the release's tutorial": (run(first), run(first)),
        "today's tutorial, against the release's": (run(first), run(todays / "tutorial.yaml")),
        "project on Gulf of Maine haddock": (["project", HADDOCK], ["project", HADDOCK]),
    }
    for name, (then, now) in jobs.items():
        if Path(now[1]).exists():
            _compare(name, [[*old, *then], [*new, *now]], out, same_study=then == now)
        else:
            print(f"{name}: skipped, as {now[1]} is absent")
    if HADDOCK.exists():
        _libraries_alone(old, out)
