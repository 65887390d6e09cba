"""Functions, Prefect tasks and classes that still take the argument names of a release."""

import copy
import functools
import inspect
from collections.abc import Mapping
from operator import attrgetter
from typing import Any


def with_old_keywords(function: Any, renamed: Mapping[str, str]) -> Any:
    """A twin that takes either name of each argument, and shows the old. `renamed` is old: new."""
    if hasattr(function, "fn"):
        task = copy.copy(function)
        # The run's name is a template over the new names.
        task.fn, task.task_run_name = with_old_keywords(function.fn, renamed), None
        return task

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        # An old name comes last, so that it wins where `dataclasses.replace` passes both.
        ordered = sorted(kwargs, key=lambda name: name in renamed)
        return function(*args, **{renamed.get(name, name): kwargs[name] for name in ordered})

    signature, old = inspect.signature(function), {new: old for old, new in renamed.items()}
    shown = [p.replace(name=old.get(p.name, p.name)) for p in signature.parameters.values()]
    vars(call)["__signature__"] = signature.replace(parameters=shown)
    return call


def teach_class(owner: type, method: str, renamed: Mapping[str, str]) -> None:
    """The old names in one method; without a method, as attributes and in the constructor."""
    name = method or "__init__"
    setattr(owner, name, with_old_keywords(getattr(owner, name), renamed))
    for old, new in () if method else renamed.items():
        setattr(owner, old, property(attrgetter(new)))
