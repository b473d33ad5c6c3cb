"""Test fisheries harvest control rules by simulation.

The public interface is `__all__`. Its names are imported on first use, which keeps the
command line quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hcrpipe.api import advise, load_results, load_study, project, read_stock, run
    from hcrpipe.core.errors import InputError, RuleError
    from hcrpipe.results.opening import Results
    from hcrpipe.rules.advice import Catch, F
    from hcrpipe.rules.assessment import Assessment

__all__ = [
    "Assessment",
    "Catch",
    "F",
    "InputError",
    "Results",
    "RuleError",
    "advise",
    "load_results",
    "load_study",
    "project",
    "read_stock",
    "run",
]

_HOMES = {
    **dict.fromkeys(("InputError", "RuleError"), "core.errors"),
    **dict.fromkeys(("Catch", "F"), "rules.advice"),
    "Assessment": "rules.assessment",
    "Results": "results.opening",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("hcrpipe")
    if name not in __all__:
        raise AttributeError(f"module 'hcrpipe' has no attribute '{name}'")
    found = globals()[name] = getattr(
        importlib.import_module(f"hcrpipe.{_HOMES.get(name, 'api')}"), name
    )
    return found


def __dir__() -> list[str]:
    return __all__
