"""Starting the Snakemake workflow from any folder."""

import json
import time
from collections.abc import Sequence
from pathlib import Path

from hcrpipe.core.files import write_text
from hcrpipe.pipeline.keys import PACKAGE


def bundle() -> Path:
    """The folder with the Snakefile and the bundled studies: in the wheel, or the checkout."""
    inside_wheel = PACKAGE / "bundle"
    return inside_wheel if inside_wheel.is_dir() else PACKAGE.parents[1]


def launch(
    studies: Sequence[Path], out: Path, cores: str, chunk_size: int | None, extra: Sequence[str]
) -> list[str] | None:
    """Run the workflow with `out` as its working folder. Returns None, or what failed."""
    from snakemake.cli import args_to_api, parse_args

    out, started = out.absolute(), time.time()
    config = {"studies": [str(path) for path in studies], "results": ".", "chunk_size": chunk_size}
    config_file = out / ".snakemake" / "hcrpipe.json"
    write_text(config_file, json.dumps(config))
    parser, arguments = parse_args(
        [
            *("--configfile", str(config_file)),
            *("--snakefile", str(bundle() / "Snakefile")),
            *("--workflow-profile", str(bundle() / "workflow" / "profiles" / "default")),
            *("--directory", str(out)),
            *("--cores", cores),
            *extra,
        ]
    )
    if args_to_api(arguments, parser):
        return None
    logs = [log for log in out.glob("*/work/logs/**/*.log") if log.stat().st_mtime >= started - 1]
    return sorted({log.read_text(encoding="utf-8").strip() for log in logs} - {""})
