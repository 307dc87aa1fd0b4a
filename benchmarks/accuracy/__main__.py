"""Prints every accuracy report, or those that are named: python -m benchmarks.accuracy beats."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

modules = pkgutil.iter_modules([str(Path(__file__).parent)])
for name in sys.argv[1:] or [module.name for module in modules if module.name != "__main__"]:
    print(f"## {name}\n\n{import_module(f'benchmarks.accuracy.{name}').report()}\n", flush=True)
