"""The commands that check and run studies."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

from hcrpipe.core import limits
from hcrpipe.core.errors import InputError

Out = Annotated[Path, typer.Option(help="Results go to OUT/<study name>/.")]
ChunkSize = Annotated[
    int | None,
    typer.Option(
        min=1, max=limits.WHOLE_NUMBER, help="Replicates per chunk. It changes no result."
    ),
]


def run(
    arguments: Annotated[
        list[str],
        typer.Argument(metavar="STUDY.yaml...", help="Study files, then any Snakemake options."),
    ],
    cores: Annotated[str, typer.Option("--cores", "-c", help="A number, or 'all'.")] = "all",
    out: Out = Path("results"),
    chunk_size: ChunkSize = None,
) -> None:
    """Run studies. Only what has changed since the last run is done again."""
    from hcrpipe.core.user_folders import use_writable_caches
    from hcrpipe.pipeline.workers import WORKERS, can_fork

    use_writable_caches(out / ".snakemake" / "cache")
    has_spare_core = cores != "1" and (os.cpu_count() or 1) > 1
    if has_spare_core and not can_fork() and not any(x[:1] == "-" for x in arguments):
        WORKERS.start(1)  # on a core that would wait while the studies are read

    from hcrpipe.pipeline.chains import recall
    from hcrpipe.pipeline.launch import launch
    from hcrpipe.pipeline.loading import load_all
    from hcrpipe.pipeline.terminal import untold

    count = next((i for i, word in enumerate(arguments) if word.startswith("-")), len(arguments))
    paths, extra = tuple(Path(word).absolute() for word in arguments[:count]), arguments[count:]
    if not paths:
        raise InputError("no study file is given", "Put study files before Snakemake's options.")
    if cores != "all" and not (cores.isdecimal() and 0 < float(cores) <= limits.CORES):
        raise InputError(f"--cores {cores} is not a number of cores", "Write --cores 2, or all.")
    recall(out)
    load_all(paths, True)
    failures = launch(paths, out, cores, chunk_size, extra)
    if failures is not None:
        lines = [*untold(failures), "The run failed. Finished chunks are kept."]
        typer.echo("\n".join(lines), err=True)
        raise typer.Exit(1)


def check(
    studies: Annotated[list[Path], typer.Argument(metavar="STUDY.yaml...")],
    out: Out = Path("results"),
    chunk_size: ChunkSize = None,
) -> None:
    """Validate studies, and print the size of the job."""
    from hcrpipe.analyses.diagnostics.study import doubts, in_words
    from hcrpipe.pipeline.chains import recall
    from hcrpipe.pipeline.loading import failing_rules, load_all
    from hcrpipe.pipeline.needs import describe_size
    from hcrpipe.pipeline.plan import Plan

    recall(out)
    for name, study in load_all(tuple(studies), True).items():
        typer.echo(describe_size(plan := Plan(study, out / name, chunk_size)))
        for doubt in doubts(study, list(plan.analyses.values())):
            typer.echo(in_words(doubt), err=True)
        for failure in failing_rules(study):
            typer.echo(f"Warning: {failure}", err=True)


def schema() -> None:
    """Print the JSON Schema of study files, for an editor's completion."""
    from hcrpipe.cli.json_schema import json_schema

    typer.echo(json.dumps(json_schema(), indent=1))
