"""Prints pip constraints that hold each requirement in pyproject.toml at its lowest version."""

import re
import tomllib
from itertools import chain
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
requirements = chain(
    settings["build-system"]["requires"],
    settings["project"]["dependencies"],
    *settings["project"]["optional-dependencies"].values(),
)
for requirement in requirements:
    floor = re.match(r"(?P<name>[\w.-]+)(\[.*\])?>=(?P<version>[\w.]+)", requirement)
    if floor is None:
        raise SystemExit(f"{requirement} in pyproject.toml has no floor. Give it one with >=.")
    print(f"{floor['name']}=={floor['version']}")
