"""Check that all that a release offered to Python programs is still offered.

From the project's root: `python tests/released/api.py tests/released/api-0.1.json`
"""

import ast
import importlib
import inspect
import json
import sys
import warnings
from pathlib import Path

PACKAGES = ("flows", "tasks", "data_checks", "models", "deployments")
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def parameters(thing):
    """[name, kind, has a default] for each parameter; None for what is not called."""
    if not callable(thing):
        return None
    try:
        found = inspect.signature(getattr(thing, "fn", thing)).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, p.default is not p.empty or "VAR" in p.kind.name] for p in found]


def defined_in(body, prefix=""):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            yield prefix + node.name
            if isinstance(node, ast.ClassDef):
                methods = [each for each in node.body if isinstance(each, ast.FunctionDef)]
                yield from defined_in(methods, f"{prefix}{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            yield from (t.id for t in targets if isinstance(t, ast.Name) and t.id[0] != "_")


def find(name):
    module, _, path = name.partition(":")
    thing = importlib.import_module(module)
    for part in path.split("."):
        thing = getattr(thing, part)
    return thing


def record():
    api = {}
    for file in sorted(f for package in PACKAGES for f in Path(package).rglob("*.py")):
        parts = [part for part in file.with_suffix("").parts if part != "__init__"]
        if not any(part.startswith("_") for part in parts):
            for name in defined_in(ast.parse(file.read_text(encoding="utf-8")).body):
                key = f"{'.'.join(parts)}:{name}"
                api[key] = parameters(find(key))
    return api


def broken(name, old):
    try:
        new = parameters(find(name))
    except (ImportError, AttributeError) as error:
        return f"gone ({error})"
    if old is None:
        return None
    if new is None:
        return "can no longer be called"
    optional = {p[0]: p[2] for p in new}
    if lost := [p[0] for p in old if p[0] not in optional]:
        return f"lost {lost}"
    needed_before = {p[0] for p in old if not p[2]}
    if needs := [
        p for p, has_default in optional.items() if not has_default and p not in needed_before
    ]:
        return f"now needs {needs}"
    before, after = ([p[0] for p in each if p[1] in BY_POSITION] for each in (old, new))
    return None if after[: len(before)] == before else "positional order changed"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.path.insert(0, ".")
    api = json.loads(Path(sys.argv[1]).read_text())
    faults = [f"{name}: {why}" for name, old in api.items() if (why := broken(name, old))]
    print(*faults, f"{len(faults)} of {len(api)} released names broken", sep="\n")
    sys.exit(bool(faults))
