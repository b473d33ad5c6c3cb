"""The command that fits the state-space model to real data."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hcrpipe.cli.stocks import AsJson
from hcrpipe.core.errors import FitError

if TYPE_CHECKING:
    from hcrpipe.analyses.assessing import Assessed

_LABELS = {"ssb": "SSB", "fbar": "Fbar", "recruits": "Recruits"}


def assess(
    path: Annotated[Path, typer.Argument(help="A folder of SAM's input files, or a saved fit.")],
    out: Annotated[Path, typer.Option(help="The folder for the fit, tables and figures.")] = Path(
        "results/assessment"
    ),
    peels: Annotated[int, typer.Option(min=0, help="The years of the retrospective.")] = 5,
    name: Annotated[
        str | None, typer.Option("--object", help="One of several fits in an R file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a state-space assessment, with intervals, residuals and a retrospective."""
    from hcrpipe.analyses import assessing
    from hcrpipe.core.text import shell_word
    from hcrpipe.stocks.readers.sam import saved

    try:
        assessed = assessing.assess(path, peels, name)
    except FitError as error:
        stale = f"\n  {out} still holds the earlier fit." * saved.is_in(out)
        typer.echo(f"error: {error}{stale}", err=True)
        raise typer.Exit(1) from None
    _write(assessed, out)
    found = _as_data(assessed)
    if as_json:
        typer.echo(json.dumps(found, indent=1))
    else:
        typer.echo("\n".join([*_lines(assessed, found), *assessed.notes]))
        typer.echo(f"Tables and figures are in {out}. Next: hcrpipe init {shell_word(out)}")
    for warning in assessed.warnings:
        typer.echo(f"Warning: {warning}", err=True)


def _write(assessed: "Assessed", out: Path) -> None:
    from hcrpipe.analyses.assessing.tables import NAMES
    from hcrpipe.core.files import together, write_text
    from hcrpipe.report.figures.assessment import FILES, draw_assessment
    from hcrpipe.results.writing import write_csv
    from hcrpipe.stocks.readers.sam import saved

    # File by file, so that whatever else the user keeps in these folders stays.
    names = [saved.NAME, *(f"tables/{x}.csv" for x in NAMES), *(f"figures/{x}" for x in FILES)]
    with together(out, names) as new:
        write_text(new / saved.NAME, saved.as_text(assessed.as_source()))
        for name, table in assessed.tables.items():
            write_csv(new / "tables" / f"{name}.csv", table)
        draw_assessment(assessed.tables, new / "figures")


def _as_data(assessed: "Assessed") -> dict[str, Any]:
    tables = assessed.tables
    summary = tables["summary"].set_index("year")
    found = dict(tables["fit"].to_numpy().tolist())
    found |= {name: summary[name].dropna().to_dict() for name in summary}
    rho = tables["mohn"][["quantity", "rho"]].to_numpy().tolist() if "mohn" in tables else []
    return found | {"mohns_rho": dict(rho), "notes": assessed.notes, "warnings": assessed.warnings}


def _lines(assessed: "Assessed", found: dict[str, Any]) -> list[str]:
    from hcrpipe.stocks.stock import span

    observed = assessed.fit.observed
    lines = [
        f"Converged on years {span(observed.years)} and ages {span(observed.ages)}: "
        f"{found['observations']:.0f} observations, {found['parameters']:.0f} parameters, "
        f"nll {found['nll']:.3f}"
    ]
    for name, label in _LABELS.items():
        year = max(found["catch" if name == "fbar" else name])
        values = (found[name + end][year] for end in ("", "_low", "_high"))
        value, low, high = (f"{x:,.0f}" if x >= 100 else f"{x:#.3g}" for x in values)
        rho = f", Mohn's rho {found['mohns_rho'][name]:+.3f}" if found["mohns_rho"] else ""
        lines.append(f"  {label} in {year}: {value} ({low} to {high}){rho}")
    return lines
