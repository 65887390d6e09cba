"""Answers imports of released names from `compat.table`, loading nothing until one is asked for."""

import importlib
import pkgutil
import sys
from collections.abc import Sequence
from functools import cache, partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from compat.keywords import teach_class, with_old_keywords
from compat.table import KEYWORDS, MODULES, NAMES


def install(package: str) -> None:
    """Each top-level package calls this as it is imported."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
    _answer_missing(sys.modules[package])


def _successor(name: str) -> str | None:
    """The module that a released one has become, if it has moved."""
    package, _, last = name.rpartition(".")
    moved = package and _successor(package)
    return MODULES.get(name) or (f"{moved}.{last}" if moved else None)


class _Alias(ModuleType):
    """A moved module under its old name. Reading and patching both reach the module itself."""

    def __getattr__(self, name: str) -> Any:
        if name in NAMES.get(self.__name__, ()) or name in KEYWORDS.get(self.__name__, ()):
            return _released(self.__name__, name)
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        return getattr(_home(self.__name__), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or isinstance(value, _Alias):
            super().__setattr__(name, value)
        else:
            setattr(_home(self.__name__), name, value)

    def __delattr__(self, name: str) -> None:
        delattr(_home(self.__name__), name)

    def __dir__(self) -> list[str]:
        return [*dir(_home(self.__name__)), *NAMES.get(self.__name__, ())]


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if successor := _successor(name):
            found = find_spec(successor)
            is_package = found is not None and found.submodule_search_locations is not None
            return found and ModuleSpec(name, _AliasLoader(), is_package=is_package)
        if (name in NAMES or name in KEYWORDS) and (spec := PathFinder.find_spec(name, path)):
            loader: Any = spec.loader
            loader.exec_module = partial(_run_and_complete, loader.exec_module)
            return spec
        return None


class _AliasLoader(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Alias(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        _teach_classes(module.__name__)


def _run_and_complete(run: Any, module: ModuleType) -> None:
    """For a module that has stayed where it was, and lost or changed some of its names."""
    run(module)
    _answer_missing(module)
    _teach_classes(module.__name__)


def _answer_missing(module: ModuleType) -> None:
    def missing(name: str) -> Any:
        if name in NAMES.get(module.__name__, ()):
            return _released(module.__name__, name)
        if (child := f"{module.__name__}.{name}") in MODULES:
            return importlib.import_module(child)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = missing


def _home(module: str) -> ModuleType:
    return importlib.import_module(_successor(module) or module)


def _current(module: str, name: str) -> Any:
    now = NAMES.get(module, {}).get(name, name)
    return pkgutil.resolve_name(now) if ":" in now else getattr(_home(module), now)


@cache
def _released(module: str, name: str) -> Any:
    thing, renamed = _current(module, name), KEYWORDS.get(module, {}).get(name)
    return with_old_keywords(thing, renamed) if renamed and not isinstance(thing, type) else thing


def _teach_classes(module: str) -> None:
    """A class is one object under both of its names, so it has to learn the old words itself."""
    _home(module)
    for path, renamed in KEYWORDS.get(module, {}).items():
        name, _, method = path.partition(".")
        if name[0].isupper():
            teach_class(_current(module, name), method, renamed)
