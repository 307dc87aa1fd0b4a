"""The `ppgfast` command: finds the subcommand, and turns whatever stops it into one message."""

import gc
import io
import signal
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup
from typer.main import get_command

from ppgfast._base.errors import PpgfastError
from ppgfast.cli.progress import printable

# Each is a module of this package with a function `command`, or a Typer `app` of subcommands.
COMMANDS = (
    "analyze",
    "demo",
    "denoise",
    "compare",
    "spectrum",
    "templates",
    "simulate",
    "view",
    "batch",
    "info",
)

_BAD_INPUT_STATUS = 2
_INTERRUPTED_STATUS = 130  # the shells' convention: 128 + SIGINT


class _LazyGroup(TyperGroup):
    """Imports a command's module only when that command is asked for."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"ppgfast.cli.{cmd_name}")
        holder = typer.Typer(add_completion=False, rich_markup_mode=None)
        if hasattr(module, "app"):
            holder.add_typer(module.app, name=cmd_name)
            group: Any = get_command(holder)
            return group.commands[cmd_name]
        holder.command(cmd_name)(module.command)
        return get_command(holder)

    def invoke(self, ctx: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except BrokenPipeError:  # as after `| head`; Typer ends quietly
            raise
        except (PpgfastError, OSError) as error:
            _stop(f"Error: {error}", _BAD_INPUT_STATUS)
        except MemoryError:
            _stop("Error: out of memory. Free some, or ask for less.", _BAD_INPUT_STATUS)
        except KeyboardInterrupt:
            _stop("Interrupted. Nothing was left half-written.", _INTERRUPTED_STATUS)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _tell(f"Warning: {message}")


def _stop(message: str, status: int) -> NoReturn:
    _tell(message)
    raise typer.Exit(status)


def _tell(message: str) -> None:
    with suppress(OSError):  # the terminal may have closed
        sys.stderr.write(f"{printable(message)}\n")


def _escape_what_cannot_be_shown() -> None:
    """A name in letters that the terminal's encoding lacks must not end a finished run."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _treat_as_ctrl_c(name: str) -> None:
    """Unwind on this signal, and so tidy up, unless it is ignored, as under nohup."""
    number = getattr(signal, name, None)
    if number is not None and signal.getsignal(number) != signal.SIG_IGN:
        signal.signal(number, signal.default_int_handler)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"ppgfast {version('ppgfast')}")
        raise typer.Exit


app = typer.Typer(
    cls=_LazyGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fast wavelet and template analysis of photoplethysmograms. It makes no diagnosis."""


def main() -> None:
    """Run the command line."""
    _treat_as_ctrl_c("SIGTERM")  # from a job scheduler
    _treat_as_ctrl_c("SIGHUP")  # from a terminal that closes
    _escape_what_cannot_be_shown()
    try:
        app(prog_name="ppgfast")
    finally:
        gc.freeze()  # or the exit would search all of pandas for cycles
