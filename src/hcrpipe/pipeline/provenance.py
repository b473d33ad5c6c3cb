"""The record, kept with every result, of how it was made."""

import json
import platform
import shlex
from collections.abc import Iterable

import yaml

from hcrpipe.core.files import write_text
from hcrpipe.pipeline.keys import key, version
from hcrpipe.pipeline.plan import Plan
from hcrpipe.results.layout import FORMAT_VERSION

_PACKAGES = ("hcrpipe", "numpy", "numba", "scipy", "pandas", "pyarrow", "matplotlib", "snakemake")


def _plain(data: object) -> object:
    """A study from Python may hold functions."""
    return json.loads(json.dumps(data, default=lambda x: getattr(x, "__name__", repr(x))))


def write_provenance(plan: Plan, tables: Iterable[str], parameters: Iterable[str]) -> None:
    """Write the study as given and as resolved, and last the record that marks a finished run."""
    study, source = plan.study, plan.study.document.path
    resolved = study.resolved()
    for name, data in (
        ("study.yaml", _plain(study.document.data)),
        ("study.resolved.yaml", resolved),
    ):
        text = yaml.dump(
            data,
            Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper),
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=None,
        )
        write_text(plan.folder / name, text)
    record = {
        "format_version": FORMAT_VERSION,
        "name": study.name,
        "seed": study.cases[0].scenario.seed,
        "command": f"hcrpipe run {shlex.quote(source.name if source else 'study.yaml')}",
        "versions": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
        "code": key("tables"),
        "plan": plan.grid.stem,
        "data": plan.data,
        "tables": list(tables),
        "csv_bytes": {x.stem: x.stat().st_size for x in sorted(plan.folder.glob("tables/*.csv"))},
        "parameters": list(parameters),
        "scenario_parameters": list(dict.fromkeys(x for p in study.pairings for x in p.case.swept)),
        "multiples_of": {
            rule.name: {a.column: a.references[0][0] for a in rule.axes if a.swept}
            for rule in study.rules
        },
        "study": resolved,
    }
    write_text(plan.folder / "provenance.json", json.dumps(record, indent=1, ensure_ascii=False))
