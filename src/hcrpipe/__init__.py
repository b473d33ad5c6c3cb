"""Test fisheries harvest control rules by simulation.

The public interface is `__all__`. Its names are imported on first use, which keeps the
command line quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hcrpipe.api import load_results, load_study, read_stock, run
    from hcrpipe.core.errors import InputError, RuleError
    from hcrpipe.results.store import Results

__all__ = ["InputError", "Results", "RuleError", "load_results", "load_study", "read_stock", "run"]

_HOMES = {"InputError": "core.errors", "RuleError": "core.errors", "Results": "results.store"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'hcrpipe' has no attribute '{name}'")
    return getattr(importlib.import_module(f"hcrpipe.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
