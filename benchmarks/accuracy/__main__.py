"""Measures accuracy and writes it into the manual: python -m benchmarks.accuracy [beats ...].

A module here is a report if it has `report()`, which gives Markdown by the name of each table.
"""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.pages import write_table

modules = pkgutil.iter_modules([str(Path(__file__).parent)])
for name in sys.argv[1:] or [module.name for module in modules if module.name != "__main__"]:
    module = import_module(f"benchmarks.accuracy.{name}")
    for table, text in module.report().items() if hasattr(module, "report") else ():
        print(f"## {table}\n\n{text}\n", flush=True)
        write_table(table, text)
