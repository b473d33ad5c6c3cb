"""Filling in the pages' templates."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import jinja2
import platformdirs
from jinja2.bccache import Bucket


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiling takes longer than filling in. Where the disk fails, it is done again."""

    def __init__(self) -> None:
        # Jinja checks a template's text and Python's version, but not its own, nor its settings.
        key = hashlib.sha256(jinja2.__version__.encode() + Path(__file__).read_bytes()).hexdigest()
        folder = Path(platformdirs.user_cache_dir("hcrpipe"), "templates", key[:16])
        super().__init__(str(folder))

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # a damaged file can fail in any way
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so that users' text stays text."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        bytecode_cache=_Compiled(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(template).render(values)
