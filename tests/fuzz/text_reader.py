"""Fuzzes the text reader: any bytes must give a recording or one of our errors, and soon.

    pip install atheris
    python -m tests.fuzz.text_reader -max_total_time=600 -timeout=10

The seeds below start a corpus in a temporary folder. Name a folder to keep one between runs.
"""

from tests.fuzz import harness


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
    "time,sensor,value\n" + _rows("{t},PPG,{x}\n{t},ECG,{n}"),
    "time,acc_x,acc_y,acc_z,ppg\n" + _rows("{t},,,,{x}\n{t}1,1,{n},2,"),
    "time_ecg,ecg,time_ppg,ppg1,ppg2,index\n" + _rows("{n}e-3,{n},{t},{x},{x},{n}") + "1,1,,,,20\n",
    "Interval= 8 ms\n" + _rows("{x}").replace("\n", ","),
    '# OpenSignals\n# {"a": {"sensor": ["BVP"], "column": ["nSeq", "A"], "sampling rate": 10}}\n'
    + _rows("{n}\t{x}"),
]


def check(content):
    from ppgfast.io import devices

    return harness.check(content, devices.read_table)


if __name__ == "__main__":
    harness.fuzz(check, [*(seed.encode() for seed in SEEDS), SEEDS[0].encode("utf-16")])
