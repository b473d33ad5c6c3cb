"""The folders that `hcrpipe init tutorial` and `hcrpipe init examples` write."""

import os
from pathlib import Path

from hcrpipe.core.bundle import bundle, bundled_studies
from hcrpipe.core.errors import InputError, NoAssessmentError
from hcrpipe.core.files import atomic, write_text
from hcrpipe.stocks.readers import read_source
from hcrpipe.study.starter import bundled_starter

FOLDERS = ("tutorial", "examples")
TUTORIAL_STUDY = "tutorial.yaml"
_STUDIES = "studies"


def is_asked_for(word: str) -> bool:
    """Whether a word names one of our folders, and not a user's assessment of that name."""
    path = Path(word)
    if word not in FOLDERS or path.is_file():
        return False
    # An earlier copy of the examples would be taken for the AGEPRO case that is in it.
    if not path.exists() or (word == "examples" and _taken(word, path) == _entries(word)):
        return True
    try:
        read_source(path)
    except InputError as error:
        return isinstance(error, NoAssessmentError)
    return False


def copy_folder(name: str, out: Path) -> None:
    """Copy one of our folders, but never over a user's files or in among their data."""
    if taken := _taken(name, out):
        cause = f"this folder already has {', '.join(taken[:3])}{', and more' * (len(taken) > 3)}"
        raise InputError(cause, "Nothing was written. Choose another with --out.", file=out)
    if any(x.is_file() for x in (out, *out.parents)):
        raise InputError("a file is in the way", "Choose another folder with --out.", file=out)
    source = bundle() / "docs" / name
    for path in sorted(source.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            with atomic(out / path.relative_to(source)) as scratch:
                scratch.write_bytes(path.read_bytes())
    if name == "examples":
        for study in bundled_studies().values():
            target = out / _STUDIES / study.name
            write_text(target, bundled_starter(study, target, data=out))


def _entries(name: str) -> list[str]:
    copied = {x.name for x in (bundle() / "docs" / name).iterdir()} - {"__pycache__"}
    return sorted({*copied, _STUDIES if name == "examples" else TUTORIAL_STUDY})


def _taken(name: str, folder: Path) -> list[str]:
    return [x for x in _entries(name) if os.path.lexists(folder / x)]
