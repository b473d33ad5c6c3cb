"""Arguments in, messages out. Commands import the library late, so that --help is quick."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

import hcrpipe
from hcrpipe.cli import advising, assessing, manual, projecting, results, running, stocks
from hcrpipe.core.errors import InputError, RuleError
from hcrpipe.pipeline.worker import own_process
from hcrpipe.pipeline.workers import ONE_THREAD

app = typer.Typer(
    help="Test fisheries harvest control rules by simulation.",
    epilog="To begin: hcrpipe docs tutorial",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hcrpipe {hcrpipe.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
    running.run
)
app.command()(running.check)
app.command()(stocks.inspect)
app.command()(stocks.init)
app.command()(assessing.assess)
app.command()(advising.advise)
app.command()(projecting.project)
app.command()(results.compare)
app.command()(results.store)
app.command()(results.clean)
app.command()(running.schema)
app.command()(manual.docs)


def main() -> None:
    """Bad input exits with status 2 and any other known failure with 1, without a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the console
    os.environ.update(ONE_THREAD | dict(os.environ))  # before NumPy is imported
    own_process()
    gc.set_threshold(700_000)  # imports make nearly so many objects, and none is garbage
    atexit.register(gc.freeze)  # nor need Python search for any on its way out
    try:
        app(prog_name="hcrpipe")
    except (InputError, RuleError, OSError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
