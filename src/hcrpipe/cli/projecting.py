"""The command that runs an AGEPRO projection."""

from pathlib import Path
from typing import Annotated

import typer


def project(
    file: Annotated[Path, typer.Argument(metavar="FILE.INP", help="An AGEPRO input file.")],
    out: Annotated[Path, typer.Option(help="Tables go to OUT/tables/.")] = Path(
        "results/projection"
    ),
    report: Annotated[
        bool, typer.Option("--report", help="Also write figures and a report.")
    ] = False,
) -> None:
    """Run an AGEPRO projection: a schedule of F or catch, P* catches, or a rebuilding F."""
    from hcrpipe import api

    api.project(file, out=out, report=report)
    typer.echo((out / "summary.txt").read_text(encoding="utf-8"), nl=False)
    typer.echo(f"Tables are in {out / 'tables'}")
