"""Help and usage errors, which are where an old Typer breaks with a new Click."""

import pytest

from hcrpipe.cli import app

COMMANDS = [command.callback.__name__ for command in app.registered_commands]


@pytest.mark.parametrize("words", [[], *([name] for name in COMMANDS)])
def test_help(cli, words):
    status, said = cli(*words, "--help")
    assert status == 0
    assert " ".join(["hcrpipe", *words]) in said


@pytest.mark.parametrize(
    ("words", "status", "expected"),
    [
        (["--version"], 0, "hcrpipe 0."),
        (["check"], 2, "Missing argument"),
        (["inspect"], 2, "Missing argument"),
        (["nonesuch"], 2, "No such command"),
        (["check", "study.yaml", "--chunk-size", "0"], 2, "Invalid value"),
    ],
)
def test_usage(cli, words, status, expected):
    ended, said = cli(*words)
    assert ended == status
    assert expected in said
