"""Compiled kernels on disk, safe for any number of processes and kinds of processor.

Numba's own cache numbers its files through an index, so two processes that compile at once can
leave one signature's code under another's entry. Here a file is named by all that its code depends
on, is written whole or not at all, and carries a checksum. No lock is needed.
"""

import contextlib
import functools
import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from hcrpipe.core.files import atomic

_CHECKSUM_BYTES = 32


@functools.cache
def cache_folder() -> Path:
    """A folder per compiler and kernel source, since a kernel inlines functions of other files."""
    package = Path(__file__).parents[1]
    key = hashlib.sha256(repr((numba.__version__, llvmlite.__version__, sys.version)).encode())
    for pattern in ("jit.py", "*kernels.py", "*equations.py"):
        for source in sorted(package.rglob(pattern)):
            key.update(source.read_bytes())
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("hcrpipe")
    return Path(root).absolute() / key.hexdigest()[:16]


class KernelCache(NullCache):  # type: ignore[misc]
    """One function's compiled forms. Where the disk fails, the function is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._source = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The code for this signature and processor, or None."""
        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(code).digest() != checksum:
            return None
        # All that compiled code needs. Readying the whole compiler would take a second.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep freshly compiled code, unless it holds addresses of this process."""
        if cres.library.has_dynamic_globals:
            return
        code = dumps(cres._reduce())
        with contextlib.suppress(OSError), atomic(self._path(sig, cres.codegen)) as scratch:
            scratch.write_bytes(hashlib.sha256(code).digest() + code)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """`magic_tuple` names the system, the processor and its instruction sets."""
        causes = self._source, repr(signature), codegen.magic_tuple(), numba.config.BOUNDSCHECK
        return (
            cache_folder()
            / f"{self._name}-{hashlib.sha256(repr(causes).encode()).hexdigest()[:16]}"
        )
