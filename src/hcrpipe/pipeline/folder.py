"""One run at a time in a results folder, and none in a folder that holds someone's own files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from hcrpipe.core.errors import InputError
from hcrpipe.core.files import remove

BESIDE_TABLES = ("summary.txt", "study.yaml", "study.resolved.yaml")
RESULTS = ("provenance.json", "report.html", "tables.xlsx", "figures", "tables", *BESIDE_TABLES)
"""All that new tables replace or outdate. The first marks them as complete."""
_MARK = "work/.hcrpipe"
_REPLACED = (*(name for name in RESULTS if name != "study.resolved.yaml"), "work")

# Snakemake deletes a job's outputs before the job and after a failure. So the jobs that replace
# tables declare these, and an earlier result goes only when its successor is in place.
TABLES_DONE, WORKBOOK, FIGURES_DONE = "work/tables.done", "work/tables.xlsx", "work/figures.done"


@contextmanager
def locked(folder: Path, name: str = ".hcrpipe.lock") -> Iterator[None]:
    """Hold a folder by a file in it. The system frees the lock if the process is killed."""
    lock = FileLock((folder / name).absolute(), thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        hint = "Wait for it to end, or give another --out."
        raise InputError("another run is using this folder", hint, file=folder) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Hold a study's results folder, and clear away what a killed run was writing."""
    refuse_if_foreign(folder)
    (folder / "work").mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()
    with locked(folder, "work/.lock"):
        for leftover in list(folder.glob("**/.*.partial")):
            remove(leftover)
        yield


def is_ours(folder: Path) -> bool:
    """Whether a run has worked here."""
    return (folder / _MARK).exists()


def refuse_if_foreign(folder: Path) -> None:
    """Raise InputError if results would replace files that are not ours."""
    if folder.exists() and not folder.is_dir():
        raise InputError(
            "this is a file, where results need a folder", "Give another --out.", file=folder
        )
    record = folder / "provenance.json"
    if is_ours(folder) or (record.is_file() and b'"hcrpipe"' in record.read_bytes()):
        return
    for name in _REPLACED:
        path = folder / name
        if any(path.iterdir()) if path.is_dir() else path.exists():
            cause = f"'{name}' here is not hcrpipe's, and results would replace it"
            raise InputError(cause, "Give another --out, or rename the study.", file=folder)
