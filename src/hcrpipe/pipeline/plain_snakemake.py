"""Snakemake for a run with no options of its own, which needs no database and makes no report."""

import functools
import os
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import pydantic

from hcrpipe.core.imports import Parts, import_lightly
from hcrpipe.pipeline.keys import version

TRIED = "9.27."  # the series of Snakemake in which its records are known to need no database


def _field(sa_column: object = None, **options: Any) -> Any:
    return pydantic.Field(**options)


# Snakemake keeps its records in files, but declares them as SQLModel's, which without a table are
# pydantic's. That import alone takes longer than the rest of Snakemake's.
_DATABASE: Parts = {
    "sqlalchemy": {"Column": lambda kind: None, "JSON": None},
    "sqlmodel": {"SQLModel": pydantic.BaseModel, "Field": _field},
    "snakemake.persistence.db": ("DbPersistence",),
}
# Snakemake's own report, which only an option asks for, extends the reader of reStructuredText.
_REPORT: Parts = {
    "docutils.core": ("publish_file", "publish_parts"),
    "docutils.parsers.rst": {"directives": SimpleNamespace(register_directive=lambda *_: None)},
    "docutils.parsers.rst.directives.images": {x: type(x, (), {}) for x in ("Image", "Figure")},
}


def import_snakemake(has_options: bool) -> None:
    """Import it, and the libraries that it would import whole."""
    import_lightly("pandas")  # or its Slurm plugin would
    import_lightly("smart_open")
    is_plain = not (has_options or any(name.startswith("SNAKEMAKE_") for name in os.environ))
    if is_plain and version("snakemake").startswith(TRIED):
        import_lightly("snakemake.cli", _DATABASE)
        import_lightly("snakemake.report", _REPORT)


@contextmanager
def one_search_for_plugins() -> Iterator[None]:
    """Snakemake lists every installed package again for each of its kinds of plugin."""
    ordinary = pkgutil.iter_modules
    installed = functools.cache(lambda: list(ordinary()))

    def iter_modules(path: Any = None, prefix: str = "") -> Any:
        return iter(installed()) if path is None and not prefix else ordinary(path, prefix)

    pkgutil.iter_modules = iter_modules
    try:
        yield
    finally:
        pkgutil.iter_modules = ordinary
