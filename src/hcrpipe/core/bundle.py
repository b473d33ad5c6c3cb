"""The files that come with the library: the workflow, the bundled studies and the docs."""

import functools
import os
from pathlib import Path


def bundle() -> Path:
    """The folder that has them: in the wheel, or the checkout."""
    package = Path(__file__).parents[1]
    inside_wheel = package / "bundle"
    return inside_wheel if inside_wheel.is_dir() else package.parents[1]


def bundled_studies() -> dict[str, Path]:
    """Their files, by name."""
    return {path.stem: path for path in sorted((bundle() / "config" / "studies").glob("*.yaml"))}


@functools.cache
def source_files() -> dict[str, Path]:
    """The library's code and templates, by their sorted names, as `core/bundle.py`."""
    package, found = str(Path(__file__).parents[1]), {}
    for folder, inner, names in os.walk(package):
        inner[:] = (name for name in inner if name != "__pycache__")
        for name in (x for x in names if x.endswith((".py", ".html", ".js", ".css"))):
            path = f"{folder}{os.sep}{name}"
            found[path[len(package) + 1 :].replace(os.sep, "/")] = Path(path)
    return dict(sorted(found.items()))
