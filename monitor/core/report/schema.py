"""Makes the JSON Schema of the report from its types.

To write it again after a change: python -m monitor.core.report.schema docs/report.schema.json
"""

import json
import sys
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from monitor.core.findings import Check
from monitor.core.report.daemon import AlertDetails
from monitor.core.report.details import CheckDetails
from monitor.core.report.runs import RunSummary
from monitor.core.report.sequences import Report, SequenceState
from monitor.core.roles import Role

_GROWING_ENUMS = (Check, Role)  # a later version may add values to these


class _Generator(GenerateJsonSchema):
    """Leaves out pydantic's generated titles, and lets the enums that may grow take any string."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def enum_schema(self, schema: core_schema.EnumSchema) -> JsonSchemaValue:
        keyword = "examples" if schema["cls"] in _GROWING_ENUMS else "enum"
        return {"type": "string", keyword: [member.value for member in schema["members"]]}


def report_schema() -> JsonSchemaValue:
    """Build the schema of `check --json` and `status --json`. It allows keys that it does not list."""
    # pydantic takes no config for a TypedDict itself, but hands a tuple's config down to its items.
    config = ConfigDict(use_attribute_docstrings=True)
    adapter = TypeAdapter(tuple[Report, RunSummary, CheckDetails, AlertDetails, SequenceState], config=config)
    definitions = adapter.json_schema(schema_generator=_Generator)["$defs"]
    # An inherited key loses its description, so it is taken from the base class.
    for name, base in (("RunReport", "RunSummary"), ("CheckReport", "CheckDetails"), ("Alert", "AlertDetails")):
        definitions[name]["properties"] |= definitions.pop(base)["properties"]
    state = definitions.pop("SequenceState")["properties"]
    for name in ("Report", "SequenceReport"):
        definitions[name]["properties"] |= state
    definitions["SequenceReport"]["required"] += [key for key in state if key != "instrument"]
    return {"$schema": _Generator.schema_dialect, **definitions.pop("Report"), "$defs": definitions}


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(report_schema(), indent=2) + "\n", "utf-8", newline="\n")
