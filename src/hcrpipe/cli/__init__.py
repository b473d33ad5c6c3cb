"""Arguments in, messages out. Commands import the library late, so that --help is quick."""

import io
import sys

import typer

from hcrpipe.cli import advising, projecting, running, stocks
from hcrpipe.core.errors import InputError, RuleError

app = typer.Typer(
    help="Test fisheries harvest control rules by simulation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
    running.run
)
app.command()(running.check)
app.command()(stocks.inspect)
app.command()(stocks.init)
app.command()(advising.advise)
app.command()(projecting.project)
app.command()(running.schema)


def main() -> None:
    """Bad input exits with status 2 and any other known failure with 1, without a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the console
    try:
        app(prog_name="hcrpipe")
    except (InputError, RuleError, OSError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
