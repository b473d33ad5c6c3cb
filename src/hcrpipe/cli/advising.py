"""The command that gives real advice."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from hcrpipe.cli.stocks import AsJson, assignments
from hcrpipe.core.errors import FitError


def advise(
    study: Annotated[Path, typer.Argument(metavar="STUDY.yaml")],
    estimates: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE...", help="This year's estimates, as ssb=158."),
    ] = None,
    rule: Annotated[str | None, typer.Option(help="Its name, if the study has several.")] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="The value of a parameter that the study sweeps."),
    ] = None,
    scenario: Annotated[str | None, typer.Option(help="By default, the first.")] = None,
    years: Annotated[int | None, typer.Option(help="By default, the rule's interval.")] = None,
    as_json: AsJson = False,
    data: Annotated[
        Path | None, typer.Option(help="This year's data, to fit as hcrpipe assess does.")
    ] = None,
) -> None:
    """Apply a study's rule to this year's estimates, and show the working."""
    from hcrpipe.analyses.advice import request
    from hcrpipe.pipeline.chains import recall
    from hcrpipe.study.document import read_document

    recall(Path("results"))
    given, chosen = assignments(estimates), assignments(parameter)
    try:
        advised = request.advise(read_document(study), given, rule, chosen, scenario, years, data)
    except FitError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(1) from None
    if as_json:
        typer.echo(json.dumps({"catch": advised.catch} | asdict(advised), indent=1))
        return
    width = max((len(step["name"]) for step in advised.steps), default=0)
    typer.echo(f"Rule: {advised.rule}")
    for step in advised.steps:
        typer.echo(f"  {step['name']:<{width}} {step['value']:>12.6g}   {step['origin']}")
    for warning in advised.warnings:
        typer.echo(f"Warning: {warning}")
    if advised.f is not None:
        typer.echo(f"F: {advised.f:.6g}")
    for year, catch in enumerate(advised.catches, 1):
        when = f", year {year}" * (len(advised.catches) > 1)
        typer.echo(f"Catch limit{when}: " + ("needs a stock" if catch is None else f"{catch:.7g}"))
    if advised.fleets:
        _show_fleets(advised.fleets)


def _show_fleets(fleets: list[dict[str, Any]]) -> None:
    """A column for each, without the lines that say nothing."""
    width = max(12, *(len(row["fleet"]) for row in fleets))
    labels = {"fleet": "By fleet:", "share": f"  share of {fleets[0]['of']}", "f": "  F"}
    is_plain = all(row["limit"] == row["advised"] and not row["adjustment"] for row in fleets)
    for key in fleets[0]:
        values = [row[key] for row in fleets]
        is_idle = key == "of" or (is_plain and key in ("limit", "advised", "adjustment"))
        if not is_idle and any(x is not None for x in values):
            cells = (f"{x:.7g}" if isinstance(x, float) else x or "" for x in values)
            label = labels.get(key, f"  {key.replace('_', ' ')}")
            typer.echo(f"{label:<20}" + " ".join(f"{cell:>{width}}" for cell in cells))
