"""Fuzzes the EDF reader: any bytes must give a recording or one of our errors, and soon.

pip install atheris
python -m tests.fuzz.edf_reader -max_total_time=600 -timeout=10
"""

import io
from functools import cache

import numpy as np

from tests.fuzz import harness


@cache
def seeds():
    import edfio

    def written(file, signal, **options):
        rates = {"Pleth": 16, "ECG II": 32, "acc x": 8, "acc y": 8, "acc z": 8}
        signals = [
            signal(np.sin(np.arange(3 * fs)), fs, label=label) for label, fs in rates.items()
        ]
        file(signals if options else signals[:1], **options).write(stream := io.BytesIO())
        return stream.getvalue()

    marks = [edfio.EdfAnnotation(1, 0.5, "lights off")]
    annotated = written(edfio.Edf, edfio.EdfSignal, annotations=marks)
    interrupted = annotated.replace(b"EDF+C", b"EDF+D").replace(b"+2\x14", b"+9\x14")
    plain = [written(edfio.Edf, edfio.EdfSignal), written(edfio.Bdf, edfio.BdfSignal)]
    return [*plain, annotated, interrupted]


def check(content):
    from ppgfast.io.formats import read_container

    return harness.check(content, lambda source: read_container(source, "edf"))


if __name__ == "__main__":
    harness.fuzz(check, seeds())
