"""Keeping results' tables as the reference for later runs."""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.files import atomic, together, write_text
from hcrpipe.regression.folders import RECORD, Folder, studies_in
from hcrpipe.results.layout import FORMAT_VERSION
from hcrpipe.results.reading import read_provenance


def store(results: Path, stored: Path, only: Sequence[str]) -> Iterator[str]:
    """Copy each study's tables as CSV, which version control can show. Yields what was done.

    Without `only`, a reference keeps the choice of tables that it was made with.
    """
    studies = studies_in(results)
    known = dict.fromkeys(name for study in studies for name in study.files)
    for name in only:
        if name not in known:
            raise InputError(f"there is no table '{name}'", suggest(name, known), file=results)
    targets = [Folder(stored if x.path == results else stored / x.path.name) for x in studies]
    for study, target in zip(studies, targets, strict=True):
        _check(study, target)
    for study, target in zip(studies, targets, strict=True):
        chosen = list(only) or target.record.get("only", [])
        names = [x for x in study.record["tables"] if x in chosen or not chosen]
        dropped = set(target.record.get("tables", [])) & set(target.files) - set(names)
        record = {
            "format_version": FORMAT_VERSION,
            **{key: study.record[key] for key in ("name", "seed", "versions")},
            **{"tables": names, "only": chosen, "replicates": study.replicates},
        }
        with together(target.path, [*(f"{x}.csv" for x in [*names, *dropped]), RECORD]) as new:
            for name in names:
                with atomic(new / f"{name}.csv") as scratch:
                    shutil.copyfile(study.files[name][".csv"], scratch)
            write_text(new / RECORD, json.dumps(record, indent=1, ensure_ascii=False) + "\n")
        yield f"{study.name}: stored {len(names)} tables in {target.path}"


def _check(study: Folder, target: Folder) -> None:
    study.refuse_if_outdated()
    for name in read_provenance(study.path)["tables"]:
        if ".csv" not in study.files.get(name, {}):
            raise InputError(f"{name}.csv is missing", "Run the study again.", file=study.path)
        with study.files[name][".csv"].open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
            if file.read() != b"\n":
                raise InputError(f"{name}.csv is cut off", "Run the study again.", file=study.path)
    if target.is_study and not (target.path / RECORD).exists():
        cause = "this folder holds tables that are not a stored reference"
        raise InputError(cause, "Give a new folder.", file=target.path)
    if target.record and target.name != study.name:
        cause = f"this is the reference of '{target.name}', not of '{study.name}'"
        raise InputError(cause, "Give a new folder.", file=target.path)
