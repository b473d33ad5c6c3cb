"""The JSON Schema of study files, generated from the classes that validate them."""

import ast
import functools
import inspect
import itertools
import operator
from typing import Any

from pydantic import create_model
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import ModelSchema

from hcrpipe.analyses import ANALYSES
from hcrpipe.engine.metric_names import METRICS, OF_FLEETS
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models import MODELS
from hcrpipe.rules import RULES
from hcrpipe.rules.parameters import parameters_of
from hcrpipe.rules.presets import PRESETS
from hcrpipe.study.outline import Outline

_BOUNDS = {"le": "maximum", "ge": "minimum", "lt": "exclusiveMaximum", "gt": "exclusiveMinimum"}


class _Described(GenerateJsonSchema):
    """Gives each key the docstring under it, which pydantic would read at every start."""

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        """Pydantic leaves a bound that follows a validator under its own name, as `le`."""
        found = super().generate_inner(schema)
        for ours, standard in _BOUNDS.items():
            if isinstance(found.get(ours), int | float):
                found[standard] = found.pop(ours)
        return found

    def model_schema(self, schema: ModelSchema) -> JsonSchemaValue:
        found, model = super().model_schema(schema), schema["cls"]
        texts = {k: text for x in reversed(model.__mro__) for k, text in _docstrings(x).items()}
        for name, field in model.model_fields.items():
            if text := texts.get(name):
                found["properties"][field.alias or name]["description"] = text
        return found


@functools.cache
def _docstrings(model: type) -> dict[str, str | None]:
    """Of the fields that a class itself declares."""
    try:
        [definition] = ast.parse(inspect.getsource(model)).body
    except (OSError, TypeError):  # it has no source
        return {}
    texts: dict[str, str | None] = {}
    for statement, following in itertools.pairwise([*getattr(definition, "body", ()), None]):
        match statement, following:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                texts[name] = inspect.cleandoc(text)
            case ast.AnnAssign(ast.Name(name)), _:
                texts[name] = None
    return texts


def json_schema() -> dict[str, Any]:
    """For editors. `hcrpipe check` knows more, and has the last word."""
    fields: dict[str, Any] = {
        "name": (str, ""),
        "stock": (functools.reduce(operator.or_, MODELS.values()), ...),
        "analyses": (list[functools.reduce(operator.or_, ANALYSES.values(), None)], []),  # type: ignore[misc]
    }
    study = create_model("Study", __base__=(Outline, Scenario), **fields)
    schema = study.model_json_schema(schema_generator=_Described)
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
