"""The commands that take an assessment."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from hcrpipe.core.errors import InputError, suggest

Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="What the source lacks: a number, a list by age or a file, as natural_mortality=0.2. "
        "Or one of its stocks, as object=NAME.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def inspect(
    path: Annotated[Path, typer.Argument(help="An assessment's file or folder.")],
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Show what is read from an assessment, and what is assumed."""
    from hcrpipe.stocks.inspection import as_data, as_text, inspect_source, set_as_data, set_as_text
    from hcrpipe.stocks.readers import agepro_commands, report_set, unfinished_runs_warning
    from hcrpipe.stocks.readers.agepro import read_agepro
    from hcrpipe.stocks.readers.agepro.summary import agepro_as_data, agepro_as_text
    from hcrpipe.stocks.readers.spm import read_spm
    from hcrpipe.stocks.readers.spm.summary import spm_as_data, spm_as_text

    if file := _agepro_file(path, settings):
        case = read_agepro(file)
        text = f"{agepro_as_text(case)}\n{agepro_commands(file)}"
        typer.echo(json.dumps(agepro_as_data(case), indent=1) if as_json else text)
        return
    if file := _spm_file(path, settings):
        spm = read_spm(file)
        typer.echo(json.dumps(spm_as_data(spm), indent=1) if as_json else spm_as_text(spm))
        return
    if reports := report_set(path):
        stocks = {name: inspect_source(x, assignments(settings))[0] for name, x in reports.items()}
        warnings = unfinished_runs_warning(path)
        data = json.dumps(set_as_data(stocks, warnings), indent=1)
        typer.echo(data if as_json else set_as_text(stocks, warnings))
        return
    stock, given = inspect_source(path, assignments(settings))
    compared, lines = {}, []
    if stock.productivity.reference_points or stock.productivity.recruitment:
        # Only now, so that a refusal does not wait for the engine to be imported.
        from hcrpipe.analyses.inspection import points_as_text, try_starter

        trial = try_starter(stock, path, given)
        stock.warnings += trial.warnings
        compared, lines = trial.pairs, points_as_text(trial.pairs)
    if not as_json:
        typer.echo(as_text(stock, lines))
        return
    pairs = {
        name: {"source": x.source, "ours": x.ours if x.ours >= 0 else None}
        for name, x in compared.items()
    }
    typer.echo(json.dumps(as_data(stock) | {"reference_points": pairs}, indent=1))
    for warning in stock.warnings:
        typer.echo(f"Warning: {warning}", err=True)


def _agepro_file(path: Path, settings: list[str] | None) -> Path | None:
    from hcrpipe.stocks.readers import agepro_file

    if (file := agepro_file(path)) and settings:
        raise InputError("--set cannot change an AGEPRO file", "Edit the file.", file=file)
    return file


def _spm_file(path: Path, settings: list[str] | None) -> Path | None:
    from hcrpipe.stocks.readers import projection_file

    if (file := projection_file(path)) and settings:
        raise InputError("--set cannot change a projection's file", "Edit the file.", file=file)
    return file


def init(
    source: Annotated[
        str,
        typer.Argument(
            help="An assessment, an AGEPRO file, or a bundled study's name. "
            "Or tutorial or examples, for a folder of studies with their data."
        ),
    ] = "herring",
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The file to write, if not study.yaml; or that folder."),
    ] = None,
    settings: Settings = None,
    force: Annotated[bool, typer.Option("--force", help="Write over an existing study.")] = False,
) -> None:
    """Write a study to start from, or the tutorial, or the examples."""
    from hcrpipe.cli import examples
    from hcrpipe.core.text import shell_word

    if not examples.is_asked_for(source):
        out = out or Path()
        out = out / "study.yaml" if out.is_dir() else out
        if out.exists() and not force:
            hint = "Choose another with --out, or add --force."
            raise InputError("this file exists", hint, file=out)
        _write_study(source, out, settings)
        typer.echo(f"Wrote {out}. Look it over, then: hcrpipe run {shell_word(out)}")
        return
    if settings:
        raise InputError(f"--set cannot change the {source}", "Remove it, and edit the copy.")
    examples.copy_folder(source, folder := out or Path(source))
    if source == "tutorial":
        study = folder / examples.TUTORIAL_STUDY
        _write_study(str(folder / "assessment"), study, None)
        typer.echo(f"Wrote an assessment and a study in {folder}.")
        typer.echo(f"Run it with: hcrpipe run {shell_word(study)}")
    else:
        study = folder / "studies" / "herring.yaml"
        typer.echo(
            f"Wrote the docs' examples in {folder}, and the bundled studies in {study.parent}."
        )
        typer.echo(f"Run one, as: hcrpipe run {shell_word(study)}")


def _write_study(source: str, out: Path, settings: list[str] | None) -> None:
    from hcrpipe.cli.examples import FOLDERS
    from hcrpipe.core.bundle import bundled_studies
    from hcrpipe.core.files import write_text
    from hcrpipe.stocks.readers import report_set, unfinished_runs_warning
    from hcrpipe.study.starter import agepro_starter, bundled_starter, spm_starter

    bundled = bundled_studies()
    if case := _agepro_file(Path(source), settings):
        write_text(out, agepro_starter(case, out))
    elif case := _spm_file(Path(source), settings):
        write_text(out, spm_starter(case, out))
    elif reports := report_set(Path(source)):
        from hcrpipe.study.report_sets import set_starter

        each = {name: _starter(path, out, settings) for name, path in reports.items()}
        write_text(out, set_starter({name: text for name, (text, _) in each.items()}, out))
        warnings = [f"{name}: {x}" for name, (_, own) in each.items() for x in own]
        for warning in unfinished_runs_warning(Path(source)) + warnings:
            typer.echo(f"Warning: {warning}", err=True)
    elif Path(source).exists():
        text, warnings = _starter(Path(source), out, settings)
        write_text(out, text)
        for warning in warnings:
            typer.echo(f"Warning: {warning}", err=True)
    elif source in bundled:
        write_text(out, bundled_starter(bundled[source], out))
        if settings:
            typer.echo(f"Warning: --set changes nothing in a bundled study. Edit {out}.", err=True)
    else:
        hint = f"Check the path, or name a bundled study. {suggest(source, [*bundled, *FOLDERS])}"
        raise InputError("no such file, folder or bundled study", hint, file=Path(source))


def _starter(source: Path, out: Path, settings: list[str] | None) -> tuple[str, list[str]]:
    """The text of one assessment's study, and the warnings about it."""
    from hcrpipe.stocks.inspection import inspect_source

    stock, given = inspect_source(source, assignments(settings))
    from hcrpipe.analyses.inspection import try_starter
    from hcrpipe.study.starter import starter_study

    trial = try_starter(stock, source, given)
    stock.warnings += trial.warnings
    return starter_study(stock, source, given, out, trial.choices), stock.warnings


def assignments(words: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE words, with values as in a study. Three or more with commas are a list too."""
    from hcrpipe.study.document import read_scalar

    found: dict[str, Any] = {}
    for word in words or []:
        key, equals, text = (part.strip() for part in word.partition("="))
        if not equals or key.lower() in found:
            cause = f"'{key}' is given twice" if equals else f"'{word}' has no value"
            raise InputError(cause, "Write each once, as KEY=VALUE.")
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3}){2,}(\.\d*)?", text):
            hint = f"Write {text.replace(',', '')}, or put a list in brackets."
            raise InputError(f"{text} could be one number or several", hint, place=(key,))
        items = [read_scalar(item.strip()) for item in text.strip("[]").split(",")]
        listed = text.startswith("[") or (len(items) > 2 and not Path(text).exists())
        value = items if listed else read_scalar(text)
        found[key.lower()] = text if key.lower() == "object" else value
    return found
