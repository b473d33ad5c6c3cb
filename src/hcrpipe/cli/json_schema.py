"""The JSON Schema of study files, generated from the classes that validate them."""

import functools
import operator
from typing import Any

from pydantic import create_model

from hcrpipe.analyses import ANALYSES
from hcrpipe.engine.metrics import METRICS, OF_FLEETS
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models import MODELS
from hcrpipe.rules import RULES
from hcrpipe.rules.parameters import parameters_of
from hcrpipe.rules.presets import PRESETS
from hcrpipe.study.study import Outline


def json_schema() -> dict[str, Any]:
    """For editors. `hcrpipe check` knows more, and has the last word."""
    fields: dict[str, Any] = {
        "name": (str, ""),
        "stock": (functools.reduce(operator.or_, MODELS.values()), ...),
        "analyses": (list[functools.reduce(operator.or_, ANALYSES.values(), None)], []),  # type: ignore[misc]
    }
    schema = create_model("Study", __base__=(Outline, Scenario), **fields).model_json_schema()
    for definition in schema["$defs"].values():
        definition.pop("required", None)  # a scenario may supply what the base lacks
        for name, field in definition.get("properties", {}).items():
            if "const" not in field:
                # Any value may be swept, and a list of one name may be written as that name.
                sweep = {"type": ["array", "object", *["string"] * (field.get("type") == "array")]}
                about = {"description": field.pop("description", name)}
                definition["properties"][name] = about | {"anyOf": [field, sweep]}
    keys = {key: {} for rule in RULES.values() for key in parameters_of(rule, 1)}  # type: ignore[var-annotated]
    kind = {"type": "string", "examples": [*RULES, *PRESETS, "my_rules.py:my_rule"]}
    entry = {"type": "object", "required": ["type"], "properties": {"type": kind, **keys}}
    schema["properties"]["rules"] = {"type": "array", "items": entry}
    pattern = rf"^({'|'.join(METRICS)})_|.\.({'|'.join(OF_FLEETS)})(_|$)"
    names = {"anyOf": [{"enum": list(METRICS)}, {"pattern": pattern}]}
    schema["properties"]["limits"] = {"type": "object", "propertyNames": names}
    return schema
