"""`ppgfast demo`."""

from pathlib import Path

from ppgfast.cli import options
from ppgfast.cli.analyze import analyze_into
from ppgfast.workflows.analyze.settings import Settings

_DURATION_S = 1200.0
_FS = 125.0
_NAME = "simulated exercise (demo)"


def command(
    out: options.OutFolder = Path("demo-output"),
    tables: options.Tables = options.TableFormat.CSV,
    overwrite: options.Overwrite = False,
) -> None:
    """Analyse a simulated recording: twenty minutes of rest, exercise and recovery."""
    from ppgfast.simulation.simulate import simulate

    recording = simulate(
        _DURATION_S,
        _FS,
        profile="exercise",
        peak_rate_bpm=140,
        snr_db=22,
        motion=0.04,
        gaps=0.005,
        channels=("ppg", "red", "ir", "ecg"),
    ).recording
    recording.name = _NAME
    overwrite = overwrite or _holds_a_demo(out)
    analyze_into(
        out,
        recording,
        Settings(age_years=35, height_m=1.75),
        inputs=[],
        tables=tables.value,
        overwrite=overwrite,
    )


def _holds_a_demo(folder: Path) -> bool:
    """An earlier demo is replaced without asking, but the result of a real recording is not."""
    from ppgfast.workflows.analyze.stored import read_summary

    try:
        return bool(read_summary(folder)["name"] == _NAME)
    except (OSError, ValueError, KeyError, TypeError):
        return False
