"""The commands that look after results: storing, comparing and cleaning."""

from pathlib import Path
from typing import Annotated

import typer

from hcrpipe.cli.running import Out
from hcrpipe.core.errors import InputError

Results = Annotated[Path, typer.Argument(help="One study's results, or a folder of them.")]


def store(
    results: Results,
    stored: Annotated[Path, typer.Argument(help="The folder for the reference.")],
    table: Annotated[
        list[str] | None, typer.Option(help="Store only this table. It may be repeated.")
    ] = None,
) -> None:
    """Keep results' tables as the reference for `compare`."""
    from hcrpipe.regression import storing

    for line in storing.store(results, stored, [name.lower() for name in table or []]):
        typer.echo(line)


def compare(
    results: Results,
    stored: Annotated[Path, typer.Argument(help="A reference, other results, or a folder of CSV.")],
    monte_carlo: Annotated[
        bool,
        typer.Option("--monte-carlo/--exact", help="Allow what another seed would change, or not."),
    ] = False,
    tolerance: Annotated[
        float, typer.Option(min=0, max=1, help="Allow this relative change; absolute below 1.")
    ] = 0.0,
    out: Annotated[Path | None, typer.Option(help="Write every difference to this CSV.")] = None,
) -> None:
    """Check results against stored tables. The exit status is 1 if anything moved."""
    from hcrpipe.regression.comparing import Comparison
    from hcrpipe.results.writing import write_csv

    comparison = Comparison(tolerance, monte_carlo)
    comparison.add(results, stored)
    typer.echo("\n".join(comparison.lines()))
    if out:
        write_csv(out, comparison.table())
    raise typer.Exit(1 if comparison.moved else 0)


def clean(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[STUDY.yaml | FOLDER]...", help="By default, all of OUT."),
    ] = None,
    out: Out = Path("results"),
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="Only say what would go.")
    ] = False,
) -> None:
    """Remove chunks that no study uses. In a folder, those of its last run are kept."""
    from hcrpipe.pipeline import cleaning
    from hcrpipe.pipeline.needs import in_bytes

    folders = cleaning.folders_of(paths or [out], out)
    if not folders:
        raise InputError("no results are there", "Give their folder as --out.", file=out)
    verb = "would remove" if dry_run else "removed"
    for folder, plans in folders.items():
        sizes = cleaning.clean(folder, plans, dry_run)
        done = f"{verb} {len(sizes):,} files, {in_bytes(sum(sizes))}"
        typer.echo(f"{folder}: {done if sizes else 'nothing to remove'}")
