"""What a program outside sees of Vigía. The recorder and the tests look in the same way."""

import contextlib
import hashlib
import inspect
import io
import json
import re
import shlex

import httpx
from django.core.management import execute_from_command_line, get_commands, load_command_class

from tests.reference import reference

PASSWORD = "a long enough secret"


def leaves(value, path=""):
    """Each plain value of a JSON document, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    parts = (
        value.items() if isinstance(value, dict) else ((f"[{n}]", v) for n, v in enumerate(value))
    )
    return {k: v for key, part in parts for k, v in leaves(part, f"{path}/{key}").items()}


def key_paths(value, path=""):
    """Every key of a JSON document, wherever in a list it stands."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path + "[]")}
    if isinstance(value, dict):
        inner = (key_paths(item, f"{path}/{key}") for key, item in value.items())
        return {f"{path}/{key}" for key in value}.union(*inner)
    return set()


def command_options():
    """The options of Vigía's own commands, and the choices of those that have them."""
    found = {}
    for name, app in get_commands().items():
        if app.startswith("webapp."):
            actions = load_command_class(app, name).create_parser("vigia", name)._actions
            found[name] = sorted(
                f"{option} {choice}".strip()
                for action in actions
                for option in action.option_strings or [""]
                for choice in action.choices or [""]
            )
    return found


def command_json(line, folder):
    """`{data}` is the reference data, and `{out}` a folder that the lines share."""
    words = [word.format(data=reference(""), out=folder) for word in shlex.split(line)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        execute_from_command_line(["vigia", *words, "--json"])
    return json.loads(printed.getvalue())


def library_calls():
    import processing

    records = [reference(f"gnss/nicoya2012/{name}") for name in ("gnss.mseed", "stations.csv")]
    brief = {"event_duration_s": 60, "revision_interval_s": 30}
    origin = ("2012-09-05T14:42:07.8Z", 10.085, -85.315, 35.0)
    return {
        "analyze": processing.analyze(*records, origin=origin, settings=brief),
        "invert": processing.invert(
            reference("gnss/ridgecrest2019/offsets.csv"),
            method="slip",
            origin=("2019-07-06T03:19:53", 35.77, -117.6, 8),
            plane=(322, 81, -173),
            settings={},
        ),
    }


def library_parameters():
    import processing

    functions = filter(inspect.isfunction, (getattr(processing, n) for n in processing.__all__))
    return {f.__name__: sorted(inspect.signature(f).parameters) for f in functions}


def visitor(url, name=None):
    client = httpx.Client(base_url=url, timeout=300, trust_env=False)
    if name:
        answer = submit(client, "/sign-in/", username=name, password=PASSWORD)
        assert answer.status_code == 302, f"{name} cannot sign in"
    return client


def submit(client, address, files=None, **fields):
    if "csrftoken" not in client.cookies:
        client.get("/sign-in/")
    token = {"X-CSRFToken": client.cookies["csrftoken"]}
    return client.post(address, data=fields, files=files, headers=token)


def answer(client, address):
    """Its status and type; and its JSON, or else a digest of its bytes.

    As JSON may gain keys, a table may gain a column of numbers at its end.
    """
    response = client.get(address)
    kind = response.headers.get("Content-Type", "").partition(";")[0]
    is_json = re.search(r"json$", kind)
    body = response.json() if is_json else hashlib.sha256(response.content).hexdigest()
    seen = {"status": response.status_code, "type": kind, "body": body}
    if kind == "text/csv":
        narrower = re.sub(rb",[^,\r]*\r\n", b"\r\n", response.content)
        seen["narrower"] = hashlib.sha256(narrower).hexdigest()
    return seen
