"""What import-linter's layers do not see."""

import ast
import re
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

from webapp.launcher import roles

_ROOT = Path(__file__).parent.parent
# They put the whole together, by name, as Django and Celery ask.
_NAMING_ALL = {"settings", "celery"}


def test_no_files_or_packages_import_each_other_even_inside_functions():
    graph = grimp.build_graph("alerts", "processing", "webapp", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) > 500
    for depth in (2, 3, 4):
        packages = TopologicalSorter()
        for module in graph.find_descendants("processing"):
            own, *others = (tuple(name.split(".")[:depth]) for name in (module, *imports[module]))
            packages.add(own, *set(others) - {own})
        packages.prepare()


def _ranks():
    contracts = tomllib.loads((_ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    assert not any("ignore_imports" in contract for contract in contracts["contracts"])
    (layers,) = (c["layers"] for c in contracts["contracts"] if c.get("containers") == ["webapp"])
    return {name: -depth for depth, layer in enumerate(layers) for name in layer.split(" | ")}


def test_no_app_reaches_a_higher_one_through_a_string():
    ranks, upward = _ranks(), []
    for path in (_ROOT / "webapp").rglob("*.py"):
        own = path.relative_to(_ROOT / "webapp").parts[0].removesuffix(".py")
        if own in _NAMING_ALL or own not in ranks or "migrations" in path.parts:
            continue
        source = path.read_text(encoding="utf-8")
        texts = (str(n.value) for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Constant))
        named = {found[1] for text in texts if (found := re.match(r"webapp\.(\w+)", text))}
        named |= set(re.findall(r'get_model\(\s*"(\w+)', source))
        upward += [(path, name) for name in named - {own} if ranks[name] >= ranks[own]]
    assert not upward


def test_every_role_that_is_watched_can_be_started():
    assert ("web", *roles._LOOPS, *roles._WORKERS) == roles.ROLES
