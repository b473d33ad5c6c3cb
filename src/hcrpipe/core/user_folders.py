"""The caches that libraries keep in the user's home folder, which on a cluster may be read-only."""

import os
import tempfile
from pathlib import Path

import platformdirs


def use_writable_caches(fallback: Path) -> None:
    """If the user's cache folder cannot be written, send this process and its children elsewhere.

    Snakemake would stop, Matplotlib would warn, and each kernel would be compiled in every job.
    """
    if not all(_is_writable(platformdirs.user_cache_path(x)) for x in ("snakemake", "hcrpipe")):
        os.environ["XDG_CACHE_HOME"] = str(fallback.absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(fallback.absolute() / "matplotlib"))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return True
    except OSError:
        return False
