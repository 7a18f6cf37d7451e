"""The OpenAPI document and the FDSN parameters, arranged for a page."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from webapp.api.v1.routes import openapi
from webapp.fdsn.parameters import PARAMETERS, SHORT_NAMES
from webapp.fdsn.wadl import type_of

_Schema = dict[str, Any]


@dataclass(frozen=True)
class _Key:
    name: str
    kind: str
    default: str = ""
    required: bool = False


@dataclass(frozen=True)
class _Operation:
    method: str
    address: str
    summary: str
    needs_token: bool
    parameters: list[_Key]
    body: list[_Key]
    media_type: str
    answer: list[_Key]


def operations() -> dict[str, list[_Operation]]:
    """By the name of their part."""
    parts = defaultdict(list)
    for address, methods in openapi()["paths"].items():
        for method, about in methods.items():
            parameters = [
                _key(p["name"], p["schema"], p["required"])
                for p in about["parameters"]
                if p["in"] == "query"
            ]
            media_type, body = _content(about.get("requestBody", {}))
            _, answer = _content(next(iter(about["responses"].values())))
            heading = (
                method.upper(),
                address,
                gettext(about["summary"]),
                {} not in about["security"],
            )
            operation = _Operation(*heading, parameters, body, media_type, answer)
            parts[gettext(about["tags"][0])].append(operation)
    return dict(parts)


def fdsn_parameters() -> dict[str, list[_Key]]:
    return {
        f"{service}/1/{method}": [
            _Key(
                ", ".join(filter(None, (name, SHORT_NAMES.get(name)))),
                " | ".join(getattr(field, "words", ())) or type_of(field),
                "" if field.initial is None else str(field.initial),
            )
            for name, field in fields.items()
        ]
        for (service, method), fields in PARAMETERS.items()
    }


def _content(about: _Schema) -> tuple[str, list[_Key]]:
    for media_type, content in about.get("content", {}).items():
        return media_type, _keys(content["schema"])
    return "", []


def _resolved(schema: _Schema) -> _Schema:
    name = schema.get("$ref", "").rpartition("/")[2]
    return openapi()["components"]["schemas"][name] if name else schema


def _keys(schema: _Schema, prefix: str = "") -> list[_Key]:
    """Those of objects within it too, as `items[].origin.time`."""
    schema, keys = _resolved(schema), []
    for name, part in schema.get("properties", {}).items():
        keys.append(_key(prefix + name, part, name in schema.get("required", ())))
        inner = part.get("anyOf", [part])[0]
        keys += _keys(inner.get("items", inner), f"{prefix}{name}{'[]' * ('items' in inner)}.")
    return keys


def _key(name: str, schema: _Schema, required: bool) -> _Key:
    default = schema.get("default")
    return _Key(name, _kind(schema), "" if default is None else str(default).lower(), required)


def _kind(schema: _Schema) -> str:
    schema = _resolved(schema)
    if "anyOf" in schema or "enum" in schema:
        return " | ".join(schema.get("enum") or map(_kind, schema["anyOf"]))
    if "items" in schema:
        return f"[{_kind(schema['items'])}]"
    limits = f" {schema['minimum']}…{schema['maximum']}" if "maximum" in schema else ""
    return f"{schema.get('format') or schema.get('type', '')}{limits}"
