"""`python -m daq.outputs.write_schemas` brings the JSON Schemas in the package up to date."""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from daq.outputs.commands import COMMAND
from daq.outputs.payloads import PAYLOADS
from judges.verdict import SCHEMA

FOLDER = Path(__file__).with_name("schemas") / f"v{SCHEMA}"


class _Lean(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schemas() -> dict[str, dict[str, Any]]:
    made = {topic: model.model_json_schema(schema_generator=_Lean) for topic, model in PAYLOADS.items()}
    made["command"] = COMMAND.json_schema(schema_generator=_Lean)
    del made["command"]["discriminator"]  # a keyword of OpenAPI, which strict validators refuse
    return {
        topic: {"$schema": _Lean.schema_dialect, "$id": f"urn:trackjudge:v{SCHEMA}:{topic}"} | schema
        for topic, schema in made.items()
    }


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, content in schemas().items():
        (FOLDER / f"{name}.json").write_text(json.dumps(content, indent=2) + "\n")
