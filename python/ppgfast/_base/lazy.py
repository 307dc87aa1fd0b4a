"""Public names that load their module on first use, so that an import costs next to nothing."""

import sys
from collections.abc import Mapping
from importlib import import_module


def load_name(package: str, homes: Mapping[str, str], name: str) -> object:
    """The public `name` of `package`, from the submodule that `homes` gives for it.

    It serves the package's `__getattr__`. The value is stored there, so this runs once a name.
    """
    if name not in homes:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    value = getattr(import_module(f"{package}.{homes[name]}"), name)
    setattr(sys.modules[package], name, value)
    return value
