"""The libraries that only some formats need."""

from importlib import import_module
from typing import Any

from ppgfast._base.errors import FileError


def import_extra(module: str, source: str) -> Any:
    """The module, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise FileError(
            f"Reading {source} needs the package {module}, which cannot be imported. "
            'Install it with: pip install "ppgfast[formats]"'
        ) from error
