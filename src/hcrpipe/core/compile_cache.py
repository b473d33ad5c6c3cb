"""Compiled kernels on disk, safe for any number of processes and kinds of processor.

Numba's own cache numbers its files through an index, so two processes that compile at once can
leave one signature's code under another's entry. Here a file is named by all that its code depends
on, is written whole or not at all, and carries a checksum. No lock is needed.

This rests on Numba's private interfaces. If they change, each process compiles for itself: the
public `cache=True` has the fault above, and misses changes to functions inlined from other files.
"""

import contextlib
import functools
import hashlib
import inspect
import io
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs

from hcrpipe.core.bundle import source_files
from hcrpipe.core.files import atomic

_CHECKSUM_BYTES = 32


@contextlib.contextmanager
def private_interface() -> Iterator[None]:
    """Give up a block that uses Numba's private interfaces if it fails in any way, and say so."""
    try:
        yield
    except Exception as error:
        _warn(repr(error))


@functools.cache
def _warn(cause: str) -> None:
    message = f"hcrpipe is slower with Numba {numba.__version__}, with the same results: {cause}"
    warnings.warn(message, stacklevel=1)


def keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    """Give a function that Numba will compile a cache, in place of the empty one that it has."""
    with private_interface():
        ours, empty = KernelCache(function), compiled._cache
        empty.load_overload = private_interface()(ours.load_overload)
        empty.save_overload = private_interface()(ours.save_overload)


@functools.cache
def cache_folder() -> Path:
    """A folder per compiler and kernel source, since a kernel inlines functions of other files."""
    key = hashlib.sha256(repr((numba.__version__, llvmlite.__version__, sys.version)).encode())
    for ending in ("/jit.py", "/vectors.py", "kernels.py", "equations.py"):
        for source in (path for name, path in source_files().items() if name.endswith(ending)):
            key.update(source.read_bytes())
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("hcrpipe")
    return Path(root).absolute() / key.hexdigest()[:16]


def get_ready() -> None:
    """Do now what loading the first kernel would, so that no forked process need."""
    cache_folder()
    with private_interface():
        from numba.core.entrypoints import init_all
        from numba.core.registry import cpu_target
        from numba.core.runtime import rtsys

        init_all()
        rtsys.initialize(cpu_target.target_context)


class _Unpickler(pickle.Unpickler):
    """Numba would import its compiler of arrays for its globals, which no kernel reads."""

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if name != "_rebuild_env":
            return found
        return lambda home, *rest: found("numba" if home == "numba.np.arrayobj" else home, *rest)


class KernelCache:
    """One function's compiled forms. Where the disk fails, the function is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._source = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The code for this signature and processor, or None."""
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(code).digest() != checksum:
            return None
        # All that compiled code needs. Readying the whole compiler would take a second.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *_Unpickler(io.BytesIO(code)).load())

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep freshly compiled code, unless it holds addresses of this process."""
        from numba.core.serialize import dumps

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
