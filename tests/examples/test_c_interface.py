"""The whole-recording calls of the C interface give the tables of Python."""

import io
import subprocess

import numpy as np
import pandas as pd
import pytest

import ppgfast as pf
from tests.examples.building import built

# Reads the sizes and then the samples as doubles, and prints the beats or the rates.
PROGRAM = r"""
#include <ppgfast/ppgfast.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char** arguments) {
  double sizes[4];
  if (count != 2 || fread(sizes, sizeof(double), 4, stdin) != 4) return 1;
  const ppgfast_sensor sensor = {.fs = sizes[0], .channels = sizes[1], .acc_fs = sizes[0]};
  const size_t length = sizes[2], acc_length = sizes[3], ppg_size = sensor.channels * length;
  double* x = calloc(ppg_size + 3 * acc_length, sizeof(double));
  if (fread(x, sizeof(double), ppg_size + 3 * acc_length, stdin) == 0) return 1;
  const ppgfast_samples samples = {x, length, x + ppg_size, acc_length};
  size_t rows;
  if (arguments[1][0] == 'b') {
    ppgfast_beat* b;
    if (ppgfast_find_beats(sensor, samples, &b, &rows)) return 1;
    puts("onset_s,peak_s,end_s,quality,beat_s,beat_error_s,reason,kind");
    for (; rows--; ++b) {
      printf("%.9f,%.9f,%.9f,%.9f,%.9f,%.9f,%s,%s\n", b->onset_s, b->peak_s, b->end_s, b->quality,
             b->beat_s, b->beat_error_s, ppgfast_reason_name(b->reason),
             ppgfast_kind_name(b->kind));
    }
  } else {
    ppgfast_rate* r;
    if (ppgfast_pulse_rate(sensor, samples, &r, &rows)) return 1;
    puts("time_s,rate_bpm,confidence");
    for (; rows--; ++r) printf("%.1f,%.9f,%.9f\n", r->time_s, r->rate_bpm, r->confidence);
  }
  return 0;
}
"""


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    source = tmp_path_factory.mktemp("c") / "whole.c"
    source.write_text(PROGRAM)
    return built(source, source.parent)


@pytest.mark.parametrize(
    "pattern", ["treadmill/bami_01.npz", "mimic_perform/af*.npz", "smartwatch/*.npz"]
)
def test_beats_and_rates_are_those_of_python(program, recordings, pattern):
    record = np.load(min(recordings.glob(pattern)))
    ppg, fs, acc = (
        np.atleast_2d(record["ppg"]).astype(float),
        float(record["fs"]),
        record.get("acc"),
    )
    axes = np.empty((3, 0)) if acc is None else acc
    message = np.concatenate([[fs, *ppg.shape, axes.shape[1]], ppg.ravel(), axes.ravel()])
    tables = {"beats": pf.find_beats(ppg[0], fs, acc=acc), "rates": pf.pulse_rate(ppg, fs, acc=acc)}
    for name, expected in tables.items():
        output = io.BytesIO(subprocess.check_output([program, name], input=message.tobytes()))
        found = pd.read_csv(output, keep_default_na=False, na_values=["nan", "-nan"])
        assert len(found) > 200
        pd.testing.assert_frame_equal(found, expected[found.columns], rtol=0, atol=1e-6)
