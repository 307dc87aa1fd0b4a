"""What users may rely on. Lines may be added to public_interface.txt, and arguments to a line.

After such a change, write it anew with `python -m tests.test_public_interface`.
"""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import pytest
from typer.main import get_command

import ppgfast as pf
import ppgfast.view
from ppgfast.cli.main import app

RECORD = Path(__file__).with_name("public_interface.txt")


def signature(function):
    found = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(inspect.Signature([p for p in parameters if p.name != "self"]))


def members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    assigned = re.findall(r"self\.(\w+)(?::.*)? = ", inspect.getsource(kind))
    for name in sorted({*vars(kind), *fields, *assigned}):
        if not name.startswith("_"):
            member = getattr(kind, name, None)
            yield f"{name}{signature(member)}" if callable(member) else name


def returned_classes(function):
    """The classes of ours that users meet as results."""
    result = inspect.signature(function).return_annotation
    if isinstance(result, str):
        result = function.__globals__.get(result)
    for kind in (result, *typing.get_args(result)):
        if inspect.isclass(kind) and kind.__module__.startswith("ppgfast"):
            yield kind


def python_lines():
    classes = []
    for module in (pf, ppgfast.view):
        for name in sorted(module.__all__):
            value = getattr(module, name)
            if inspect.isclass(value):
                classes.append(value)
            else:
                classes.extend(returned_classes(value))
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            yield f"{module.__name__}.{name}{'' if is_error else signature(value)}"
    for kind in classes:  # which grows by what their methods return
        for name, method in inspect.getmembers(kind, inspect.isfunction):
            if not name.startswith("_"):
                classes.extend(set(returned_classes(method)) - set(classes))
    for kind in sorted(set(classes), key=lambda kind: kind.__name__):
        yield from (f"{kind.__name__}.{member}" for member in members(kind))


def command_lines(command, path):
    if hasattr(command, "list_commands"):
        for name in command.list_commands(None):
            yield from command_lines(command.get_command(None, name), f"{path} {name}")
    else:
        flags = (flag for p in command.params for flag in (*p.opts, *p.secondary_opts))
        yield " ".join([path, *flags])


def interface():
    return [*python_lines(), *command_lines(get_command(app), "ppgfast")]


def test_the_public_interface_is_the_recorded_one():
    assert interface() == RECORD.read_text().splitlines()


@pytest.mark.parametrize("package", [pf, ppgfast.view])
def test_type_checkers_see_every_public_name(package):
    stub = Path(package.__file__).with_suffix(".pyi").read_text()
    assert sorted(re.findall(r" as (\w+)", stub)) == sorted(package.__all__)


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in interface()))
