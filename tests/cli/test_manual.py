"""`hcrpipe docs`, and the messages that send a user to it."""

import ast
import re
import subprocess
import sys

import pytest
from support import ROOT


def told():
    """Every text of the library that a user may see: its strings but docstrings, and templates."""
    for path in (ROOT / "src").rglob("*.py"):
        source = path.read_text("utf-8")
        nodes = list(ast.walk(ast.parse(source))) if re.search(r"docs|\.md", source) else []
        docstrings = {x.value for x in nodes if isinstance(x, ast.Expr)}
        for node in (x for x in nodes if isinstance(x, ast.Constant) and x not in docstrings):
            if isinstance(node.value, str) and path.name != "manual.py":
                yield node.value
    for path in (ROOT / "src/hcrpipe/report").rglob("*.*"):
        if path.suffix in (".html", ".j2", ".jinja", ".js"):
            yield path.read_text("utf-8")


def test_each_page_that_a_message_names_can_be_printed(cli):
    text = "\n".join(told())
    assert not re.findall(r"docs/\S*|\w+\.md\b", text), "write: hcrpipe docs PAGE"
    named = set(re.findall(r"hcrpipe docs ([a-z][\w/#-]*)", text))
    assert {"models", "study-file", "tutorial"} <= named
    assert not [page for page in named if cli("docs", page)[0]]


def test_every_page_is_listed_and_printed_whole(cli):
    listed = [x.split()[0] for x in cli("docs")[1].partition("\n\n")[0].splitlines()]
    assert {ROOT / f"docs/{x}.md" for x in listed} == set(ROOT.glob("docs/**/*.md"))
    assert listed[0] == "tutorial"
    assert cli("docs", "jobs/r") == (0, (ROOT / "docs/jobs/r.md").read_text("utf-8"))


@pytest.mark.parametrize(
    "word", ["results#metrics", "../results.md#metrics", "docs\\Results.md#metrics"]
)
def test_a_link_gives_its_section(cli, word):
    text = cli("docs", word)[1]
    assert text.startswith("## Metrics\n") and "### Periods" in text
    assert "## Metrics" not in cli("docs", word.replace("metrics", "tables"))[1]


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("modles", "Did you mean 'models'?"),
        ("r", "formats/r or jobs/r"),
        ("results#metrcs", "Did you mean 'metrics'?"),
        ("../README", "no page"),
    ],
)
def test_a_wrong_page_is_refused(cli, word, expected):
    status, text = cli("docs", word)
    assert status == 2 and expected in text


def test_the_commands_load_no_large_library():
    code = "import sys, hcrpipe.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "hcrpipe.cli.manual" in loaded
    assert not {"numpy", "pandas", "pydantic", "snakemake"} & set(loaded)
