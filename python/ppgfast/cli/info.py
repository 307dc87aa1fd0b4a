"""`ppgfast info`."""

import platform
from importlib.metadata import version
from importlib.util import find_spec

import typer

from ppgfast._engine.selection import available_isas, backend_info

_EXTRAS = {"formats": ("h5py", "wfdb"), "view": ("dash",), "cluster": ("distributed",)}


def command() -> None:
    """Show the version, the backend and the optional parts."""
    backend = backend_info()
    facts = {
        "ppgfast": version("ppgfast"),
        "python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        "numpy": version("numpy"),
        "backend": backend.name,
        "isa": f"{backend.isa} (of {', '.join(available_isas(backend.name))})",
        "threads": str(backend.threads),
    }
    for extra, modules in _EXTRAS.items():
        installed = all(find_spec(module) for module in modules)
        facts[extra] = "installed" if installed else f"missing: pip install 'ppgfast[{extra}]'"
    for name, value in facts.items():
        typer.echo(f"{name + ':':9}{value}")
