"""Fuzzes the text reader: any bytes must give a recording or one of our errors, and soon.

    pip install atheris
    python -m tests.fuzz.text_reader -max_total_time=600 -timeout=10

The seeds below start a corpus in a temporary folder. Name a folder to keep one between runs.
"""

import sys
import tempfile
import warnings
from pathlib import Path


def _rows(form):
    return "".join(form.format(n=n, t=n / 50, x=500 + n * 37 % 90) + "\n" for n in range(12))


SEEDS = [
    "time,ppg\n" + _rows("{t},{x}") + "9,500\n9.02,\n",
    "sep=;\nTitle\nZeit;Red;IR;\nms;V;V\n" + _rows("{n}0;{x},5;1.{x},25;") + "Mean;3\n",
    "# Sampling Rate (Hz):= 100\n# Start: 2024-01-02 03:04:05\n" + _rows("{x}") + '""\n\nNA\n7',
    "1700000000.0\n64.0\n" + _rows("{x}"),
    "when,hr\r\n" + _rows("2024-01-02T03:04:{t:06.3f}Z,{x}\r"),
    "date time pleth\n" + _rows("01/02/24  11:59:{t:05.2f} {x}"),
    _rows('"4 Mar 2024 1:02:{t:05.2f} PM +01:00"\t{x}'),
    _rows("10:00:{t:06.3f} -> red={n}, ir={x}"),
    "Interval= 8 ms\n" + _rows("{x}").replace("\n", ","),
    '# OpenSignals\n# {"a": {"sensor": ["BVP"], "column": ["nSeq", "A"], "sampling rate": 10}}\n'
    + _rows("{n}\t{x}"),
]


def check(content):
    """The recording in `content` or its refusal. Anything else, a warning too, is raised.

    `read` would report an unforeseen exception as damage, so this calls the layer under it.
    """
    from ppgfast._base.errors import PpgfastError
    from ppgfast.io.assemble import assemble
    from ppgfast.io.storage import TemporaryFile
    from ppgfast.io.text import read_text

    file = TemporaryFile("fuzzed.csv")
    file.append(content)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            contents = read_text(file, lambda fraction: None)
            fs = 50.0 if len(content) % 2 else None
            recording = assemble(contents, Path(file.name), fs, None)
        except PpgfastError as error:
            return error
        assert 0 < recording.fs < float("inf")
        for channel in recording.channels[:4]:
            for start in (0, max(0, recording.length - 500)):
                samples = recording.samples(start, start + 500, channel)
                assert samples.size == min(500, recording.length)
    return recording


def main():
    import atheris

    with atheris.instrument_imports(include=["ppgfast"]):
        check(SEEDS[0].encode())
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_text(seed)
        Path(corpus, "wide").write_text(SEEDS[0], "utf-16")
        atheris.Setup([*sys.argv, corpus], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
