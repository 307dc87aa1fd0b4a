"""The page of the commands: the help of each, as the terminal shows it."""

from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from ppgfast.cli.main import app

_COLUMNS = 100


def page() -> str:
    return "\n\n".join(["# Commands", *_sections(get_command(app), "ppgfast", None)])


def _sections(command: Any, name: str, parent: Any) -> Iterator[str]:
    context = command.context_class(command, parent, name, terminal_width=_COLUMNS)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
    if hasattr(command, "list_commands"):
        for child in command.list_commands(context):
            yield from _sections(command.get_command(context, child), child, context)
