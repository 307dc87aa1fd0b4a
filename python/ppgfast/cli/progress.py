"""What commands show while they work: the progress bar, and lines that are safe to print."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ppgfast.io.output import encodable


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the fraction done. The bar pulses until its first call."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True)
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda fraction: bar.update(task, completed=fraction, total=1)


def printable(text: str) -> str:
    """`text` as one line. It may quote a file, whose control characters must not reach a screen."""
    return "".join(char if char.isprintable() else " " for char in encodable(text))
