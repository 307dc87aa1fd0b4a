"""What the fuzzers share: any bytes must give a recording or one of our errors, and soon."""

import sys
import tempfile
import warnings
from pathlib import Path


def check(content, reader):
    """The recording that `reader` finds in `content`, or its refusal.

    Anything else is raised, a warning too. `read` would report an unforeseen exception as damage,
    so this calls the layer under it.
    """
    from ppgfast._base.errors import PpgfastError
    from ppgfast.io.assemble import assemble
    from ppgfast.io.source import Source
    from ppgfast.io.storage import TemporaryFile

    file = TemporaryFile("fuzzed")
    file.append(content)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            contents = reader(Source(file, Path(file.name)))
            recording = assemble(contents, file.name, fs=50.0 if len(content) % 2 else None)
        except PpgfastError as error:
            return error
        for part in filter(None, (recording, recording.accelerometer)):
            assert 0 < part.fs < float("inf")
            for channel in part.channels[:4]:
                for start in (0, max(0, part.length - 500)):
                    assert part.samples(start, start + 500, channel).size == min(500, part.length)
    return recording


def fuzz(check_one, seeds):
    """Run libFuzzer. The `seeds` start a corpus in a temporary folder."""
    import atheris

    # atheris cannot instrument what an editable install's loader loads, and would fuzz blind.
    sys.meta_path[:] = [one for one in sys.meta_path if "ScikitBuild" not in type(one).__name__]
    sys.path.insert(0, str(Path(__file__).parents[2] / "python"))
    with atheris.instrument_imports(include=["ppgfast"]):
        for seed in seeds:
            check_one(seed)
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([*sys.argv, corpus], check_one)
        atheris.Fuzz()
