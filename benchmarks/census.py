"""Opening each public assessment of the census, and refusing bad R files under a 2 GB cap."""

import bz2
import csv
import gzip
import lzma
import resource
import struct
import subprocess
import sys
import time
from pathlib import Path

from measure import HCRPIPE, HERE, measure

CENSUS = HERE.parent.parent / "shared" / "data" / "census"
OBJECTS = {"flr_ices78": "1", "flr_sole_iters": "stock"}
OPEN = """
import sys
from pathlib import Path
from hcrpipe.core.errors import InputError
from hcrpipe.stocks.loading import load_stock
from hcrpipe.stocks.readers import read_source
outcome, path = map(Path, sys.argv[1:3])
try:
    load_stock(path, read_source(path, sys.argv[3] or None), {})
    outcome.write_text("opened")
except InputError:
    outcome.write_text("refused")
"""


def main(scratch: Path) -> None:
    """Each file must take under 10 s and 1 GB, and each refusal under 2 s."""
    if CENSUS.is_dir():
        _census(scratch / "outcome")
    else:
        print("The census is not beside the checkout, so it is skipped.")
    _refusals(scratch / "fit.rds")


def _census(outcome: Path) -> None:
    with (CENSUS / "census.csv").open(encoding="utf-8") as file:
        paths = [row["path"] for row in csv.DictReader(file)]
    for path in paths:
        name = path.split("/")[0]
        usage = measure(sys.executable, "-c", OPEN, outcome, CENSUS / path, OBJECTS.get(name, ""))
        over = " OVER THE LIMIT" * (usage.wall >= 10 or usage.megabytes >= 1000)
        print(
            f"{name}: {outcome.read_text()} in {usage.wall:.1f} s, {usage.megabytes:.0f} MB{over}"
        )


def _refusals(path: Path) -> None:
    def integers(*values: int) -> bytes:
        return struct.pack(f">{len(values)}i", *values)

    head = b"X\n" + integers(2, 0, 0)
    files = {
        "lists 100,000 deep": head + integers(19, 1) * 100_000,
        "a sequence of 10^12": head
        + integers(238, 2, 1, 9, 14)
        + b"compact_intseq"
        + integers(254, 14, 3)
        + struct.pack(">3d", 1e12, 1, 1),
        "cut off": gzip.compress(head + integers(14, 10**6) + bytes(8 * 10**6))[:-100],
    }
    for packer in (gzip, bz2, lzma):
        files[f"4 GB in {packer.__name__}"] = (
            packer.compress(head + integers(14, 5 * 10**8)) + packer.compress(bytes(10**7)) * 400
        )
    for name, data in files.items():
        path.write_bytes(data)
        started = time.perf_counter()
        finished = subprocess.run(
            [*HCRPIPE, "inspect", path],
            capture_output=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2),
        )
        print(f"{name}: status {finished.returncode} in {time.perf_counter() - started:.1f} s")
