#!/usr/bin/env python3
"""Checks both promises against each release, using that release's own code from git.

From the project's root:  make test-releases, or  python .ci/check_release.py [COMMIT...]

1. Every command, flag, API name, argument and study key of the release is still there.
2. The results, stored tables and study files that the release wrote open whole, and a new run
   into the old folder keeps every table and column. Numbers that moved are listed, since a
   corrected result is no break.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

RELEASES = ("679a307", "4fbdc54")
"""The commits that were released. Each has a folder of what it wrote in tests/release."""

SURFACE = """
import inspect, json, subprocess, sys, typer.main, hcrpipe, hcrpipe.cli
found = set()
for name, command in typer.main.get_command(hcrpipe.cli.app).commands.items():
    found |= {f"command {name} {o}" for p in command.params for o in p.opts if o[0] == "-"}
    found.add(f"command {name}")
def add(name, thing):
    found.add(f"api {name}")
    if inspect.isfunction(thing):
        for place, p in enumerate(inspect.signature(thing).parameters.values()):
            found.add(f"api {name}({p.name}{'' if p.kind is p.KEYWORD_ONLY else f' at {place}'})")
for name in hcrpipe.__all__:
    add(name, thing := getattr(hcrpipe, name))
    for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
        if not member.startswith("_"):
            add(f"{name}.{member}", value)
def keys(node):
    if isinstance(node, dict):
        found.update(f"study key {key}" for key in node.get("properties", ()))
        found.update(f"study word {w}" for w in [*node.get("enum", ()), node.get("const")] if w)
        node = list(node.values())
    for inner in node if isinstance(node, list) else ():
        keys(inner)
keys(json.loads(subprocess.check_output([sys.executable, "-m", "hcrpipe", "schema"])))
print(json.dumps(sorted(found)))
"""
STUDIES = ("herring", "icelandic-saithe", "multi-year-abc", "allocation", "assessment-in-the-loop")
OBSERVATIONS = Path(__file__).parents[1] / "tests/release/4fbdc54/observations"


def python(*args, source=None, check=True):
    """Run Python with the code in `source`, or else with today's."""
    env = os.environ | ({"PYTHONPATH": str(source / "src")} if source else {})
    done = subprocess.run(
        [sys.executable, *map(str, args)], env=env, capture_output=True, text=True
    )
    if check and done.returncode:
        sys.exit(f"{args[:3]} failed: {' '.join(done.stderr.split())[-200:]}")
    return done


def hcrpipe(*args, **options):
    """Run the command line."""
    return python("-m", "hcrpipe", *args, **options)


def tables(results):
    """Every table of every study, by its path."""
    return {p.relative_to(results): pd.read_parquet(p) for p in results.glob("*/tables/*.parquet")}


def breaks_promises(commit, scratch):
    """Print what has changed since a release, and return whether any of it is a break."""
    import hcrpipe as today

    old, results, stored = scratch / "release", scratch / "results", scratch / "stored"
    old.mkdir()
    if subprocess.run(["git", "cat-file", "-e", commit]).returncode:
        sys.exit(f"the release {commit} is not in this clone: fetch the whole history")
    archive = subprocess.check_output(["git", "archive", commit])
    subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
    where = python("-c", "import hcrpipe; print(hcrpipe.__file__)", source=old).stdout
    assert where.startswith(str(old)), "the release's code was not the one imported"

    was, now = (set(json.loads(python("-c", SURFACE, source=s).stdout)) for s in (old, None))
    broken = [f"gone: {name}" for name in sorted(was - now)]

    studies = [path for name in STUDIES for path in old.glob(f"config/studies/{name}.yaml")]
    if "command assess" in was:  # a folder that `assess` wrote is stored data too
        hcrpipe("assess", OBSERVATIONS, "--out", scratch / "fit", "--peels", 0, source=old)
        studies.append(scratch / "fitted.yaml")
        hcrpipe("init", scratch / "fit", "--out", studies[-1], source=old)
    studies.append(scratch / "started.yaml")
    hcrpipe("init", old / "docs/tutorial/assessment", "--out", studies[-1], source=old)
    hcrpipe("run", *studies, "--out", results, source=old)
    hcrpipe("store", results, stored, source=old)
    before = tables(results)
    for path, table in before.items():
        opened = today.load_results(results / path.parts[0])[path.stem]
        if opened[list(table)].shape != table.shape:
            broken.append(f"not whole: {path}")
    if hcrpipe("compare", results, stored, check=False).returncode:
        broken.append("the release's results no longer agree with its stored tables")

    hcrpipe("check", *(old / "config/studies").glob("*.yaml"))
    hcrpipe("run", *studies, "--out", results)
    after = tables(results)
    for path, table in before.items():
        broken += [f"gone: {path} {c}" for c in table if c not in after.get(path, ())]
    print(hcrpipe("compare", results, stored, "--tolerance", "1e-6", check=False).stdout)
    print(*broken, sep="\n")
    print(f"{len(was)} names and {len(before)} tables checked; {len(broken)} broken {broken[:3]}")
    return bool(broken)


if __name__ == "__main__":
    failed = False
    for release in sys.argv[1:] or RELEASES:
        with tempfile.TemporaryDirectory() as folder:
            failed |= breaks_promises(release, Path(folder))
    sys.exit(failed)
