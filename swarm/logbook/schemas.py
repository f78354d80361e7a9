"""The words in which the log's JSON schemas are written."""

from typing import Any

Json = dict[str, Any]

NUMBER: Json = {"type": ["number", "null"]}
INTEGER: Json = {"type": "integer"}
FLAG: Json = {"type": "boolean"}
TEXT: Json = {"type": "string"}
OBJECT: Json = {"type": "object"}


def list_of(item: Json) -> Json:
    return {"type": "array", "items": item}


def object_of(**properties: Json) -> Json:
    return {"type": "object", "properties": properties}
