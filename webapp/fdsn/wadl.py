"""A service's description of itself, from which clients learn its parameters."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from django import forms

from webapp.fdsn.parameters import PARAMETERS, FlagField, TimeField, WordField

_TYPES = {
    TimeField: "dateTime",
    FlagField: "boolean",
    forms.FloatField: "double",
    forms.IntegerField: "int",
}
_MEDIA = {
    "xml": "application/xml",
    "text": "text/plain",
    "geojson": "application/geo+json",
    "geocsv": "text/csv",
    "json": "application/json",
    "request": "text/plain",
    "miniseed": "application/vnd.fdsn.mseed",
}


def type_of(field: forms.Field) -> str:
    """Its name in XML Schema."""
    return _TYPES.get(type(field), "string")


def describe(service: str, base_url: str) -> bytes:
    namespaces = {
        "xmlns": "http://wadl.dev.java.net/2009/02",
        "xmlns:xs": "http://www.w3.org/2001/XMLSchema",
    }
    root = Element("application", namespaces)
    resources = SubElement(root, "resources", base=base_url)
    for method_name in (name for owner, name in PARAMETERS if owner == service):
        for name in (method_name,) if service == "event" else (method_name, f"{method_name}auth"):
            _query(SubElement(resources, "resource", path=name), service, name)
    lists = ("catalogs", "contributors") if service == "event" else ()
    for name in ("version", "application.wadl", *lists):
        method = SubElement(SubElement(resources, "resource", path=name), "method", name="GET")
        _representations(method, "response", _MEDIA["text" if name == "version" else "xml"])
    indent(root)
    content: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return content


def _query(resource: Element, service: str, name: str) -> None:
    fields = PARAMETERS[service, name.removesuffix("auth")]
    media = dict.fromkeys(_MEDIA[word] for word in getattr(fields["format"], "words", ()))
    method = SubElement(resource, "method", name="GET", id=name)
    request = SubElement(method, "request")
    for parameter, field in fields.items():
        element = SubElement(request, "param", name=parameter, style="query")
        element.set("type", f"xs:{type_of(field)}")
        if field.initial is not None:
            element.set("default", str(field.initial))
        if service == "dataselect" and isinstance(field, TimeField):
            element.set("required", "true")
        if isinstance(field, WordField) and not isinstance(field, FlagField):
            element.extend(Element("option", value=word) for word in field.words)
    _representations(method, "response", *media)
    SubElement(method, "response", status="204 400 401 403 404 413 429 503")
    if service != "event":
        bulk = SubElement(resource, "method", name="POST", id=f"{name}-bulk")
        _representations(bulk, "request", _MEDIA["text"])
        _representations(bulk, "response", *media)


def _representations(method: Element, direction: str, *media: str) -> None:
    SubElement(method, direction).extend(Element("representation", mediaType=m) for m in media)
