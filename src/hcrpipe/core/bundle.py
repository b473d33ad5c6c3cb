"""The files that come with the library: the workflow, the bundled studies and the docs."""

from pathlib import Path


def bundle() -> Path:
    """The folder that has them: in the wheel, or the checkout."""
    package = Path(__file__).parents[1]
    inside_wheel = package / "bundle"
    return inside_wheel if inside_wheel.is_dir() else package.parents[1]


def bundled_studies() -> dict[str, Path]:
    """Their files, by name."""
    return {path.stem: path for path in sorted((bundle() / "config" / "studies").glob("*.yaml"))}
