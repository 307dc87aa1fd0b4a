"""`ppgfast view`."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ppgfast._base.errors import FileError
from ppgfast.cli import options

if TYPE_CHECKING:
    from ppgfast.io.recording import Recording


def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="The recording; a simulated one if not given."),
    ] = None,
    fs: options.Fs = None,
    channel: options.Channel = None,
    acc: options.Acc = None,
    edits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Go on from corrections that were saved.")
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 takes any free one.")
    ] = 8050,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. The page has no password.")
    ] = "127.0.0.1",
) -> None:
    """Look at a recording in the browser: zoom, correct beats, denoise, compare spectra."""
    if find_spec("dash") is None:
        raise FileError("The viewer needs Dash. Install it: pip install 'ppgfast[view]'.")
    from ppgfast.view.viewer.server import Viewer

    viewer = Viewer(
        file or _simulated(), fs=fs, channel=channel, acc=acc, edits=edits, host=host, port=port
    )
    typer.echo(f"The viewer is at {viewer.url} until you press Ctrl-C.")
    if not viewer.is_private:
        typer.echo("Warning: anyone who can reach this address can see the recording.", err=True)
    viewer.serve()


def _simulated() -> "Recording":
    from ppgfast.simulation.simulate import simulate

    recording = simulate(
        1200, 125, profile="exercise", peak_rate_bpm=140, snr_db=20, motion=0.02
    ).recording
    recording.name = "Simulated exercise"
    return recording
