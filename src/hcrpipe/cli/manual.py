"""The command that prints the docs, which come with every installation."""

import re
from pathlib import Path
from typing import Annotated

import typer

from hcrpipe.core.bundle import bundle
from hcrpipe.core.errors import InputError, suggest

# Fenced code is matched too, so that a comment in it is not taken for a heading.
_HEADING = re.compile(r"(?ms)^```.*?^```|^(#+) ([^\n]*)")


def docs(
    page: Annotated[
        str | None,
        typer.Argument(help="A page, as models, or a section, as models#recruitment."),
    ] = None,
) -> None:
    """Print a page of the docs, or list them."""
    folder = bundle() / "docs"
    paths = {x.relative_to(folder).with_suffix("").as_posix(): x for x in folder.rglob("*.md")}
    if page is None:
        width = max(map(len, paths))
        for name in sorted(paths, key=lambda x: (x != "tutorial", not x.startswith("jobs/"), x)):
            title = _text(paths[name]).partition("\n")[0].lstrip("# ")
            typer.echo(f"{name:{width}}  {title}")
        typer.echo(f"\nPrint one with: hcrpipe docs PAGE\nThe files and pictures are in {folder}")
        return
    word, _, anchor = page.lower().replace("\\", "/").partition("#")
    text = _text(paths[_name(word, sorted(paths))])
    typer.echo((_section(text, anchor) if anchor else text).rstrip())


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _name(word: str, names: list[str]) -> str:
    """The page that is meant by a name, or by a link as it stands in another page."""
    word = re.sub(r"^(\.\.?/|docs/)*|\.md$", "", word)
    found = [word] if word in names else [x for x in names if x.endswith(f"/{word}")]
    if len(found) > 1:
        raise InputError(f"several pages are named '{word}'", f"Write {' or '.join(found)}.")
    if not found:
        hint = f"{suggest(word, names)} To list them all: hcrpipe docs"
        raise InputError(f"the docs have no page '{word}'", hint)
    return found[0]


def _section(text: str, anchor: str) -> str:
    """From a heading to the next that is not under it."""
    headings = [x for x in _HEADING.finditer(text) if x[1]]
    anchors = [re.sub(r"[^\w-]", "", x[2].lower().replace(" ", "-")) for x in headings]
    if anchor not in anchors:
        raise InputError(f"that page has no section '{anchor}'", suggest(anchor, anchors))
    first, *later = headings[anchors.index(anchor) :]
    return text[
        first.start() : next((x.start() for x in later if len(x[1]) <= len(first[1])), None)
    ]
