import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import ppgfast as pf
from benchmarks.accuracy.templates import SHAPES, labelled_beats, share_right
from ppgfast.pulse.templates import learning

FS = 125
SAMPLE = Path(__file__).parents[2] / "samples" / "bank_v1.json"


def signal_of(shape, duration_s=30, fs=FS, **options):
    return pf.simulate(duration_s, fs, shape=shape, **options).recording.ppg


@pytest.fixture(scope="module")
def bank():
    return pf.TemplateBank.learn([signal_of(shape) for shape in SHAPES], FS, labels=SHAPES)


def test_a_bank_of_four_shapes_labels_new_beats_at_15_db(backend):
    assert share_right(FS, 15, duration_s=300) >= 0.98


def test_clustering_finds_the_shapes_and_their_number():
    x, beats, truth = labelled_beats(pf.simulate(300, FS, shape=SHAPES, snr_db=15))
    learned = pf.TemplateBank.learn(x, FS, beats)
    assert learned.labels == ("shape 1", "shape 2", "shape 3", "shape 4")
    assert list(learned.beat_counts) == sorted(learned.beat_counts, reverse=True)
    table = pd.crosstab(truth, learned.classify(x, FS, beats).label)
    assert table.idxmax(axis=1).is_unique
    assert table.max(axis=1).sum() >= 0.98 * len(beats)
    assert_array_equal(pf.TemplateBank.learn(x, FS, beats).shapes, learned.shapes)


def test_one_shape_is_one_cluster_unless_more_are_asked_for():
    x = signal_of("notched", 60, snr_db=20)
    assert len(pf.TemplateBank.learn(x, FS)) == 1
    assert pf.TemplateBank.learn(x, FS, labels="mine", count=3).labels == ("mine",) * 3


def test_a_template_is_the_pulse_from_onset_to_end():
    simulation = pf.simulate(20, FS, rhythm="fixed", breaths_per_min=None, snr_db=None)
    beats = simulation.truth[2:-2]
    learned = pf.TemplateBank.learn(simulation.clean, FS, beats)
    time_s = np.linspace(beats.onset_s[5], beats.end_s[5], 64)
    pulse = np.interp(time_s * FS, np.arange(20 * FS), simulation.clean)
    assert_allclose(learned.shapes[0], (pulse - pulse.min()) / np.ptp(pulse), atol=0.03)
    assert learned.beat_counts == (len(beats),)


def test_unlabelled_beats_are_left_out():
    x = signal_of("notched")
    beats = pf.find_beats(x, FS)
    labels = ["a"] * 5 + [7] * 3 + ["", np.nan] + [None] * (len(beats) - 10)
    learned = pf.TemplateBank.learn(x, FS, beats, labels=labels)
    assert (learned.labels, learned.beat_counts) == (("a", "7"), (5, 3))


def test_many_beats_are_sampled_and_still_counted(monkeypatch, bank):
    monkeypatch.setattr(learning, "_MOST_BEATS", 20)
    learned = pf.TemplateBank.learn([signal_of("notched")] * 3, FS)
    assert learned.beat_counts == (3 * bank.beat_counts[0],)
    assert_allclose(learned.shapes[0], bank.shapes[0], atol=0.03)


@pytest.mark.parametrize("fs", [20, 116.99, 2000])
def test_a_bank_serves_any_rate_unit_and_polarity(bank, fs):
    classes = bank.classify(1e6 - 300 * signal_of("shoulder", 15, fs, seed=3), fs)
    assert set(classes.label) == {"shoulder"}
    assert classes.r.between(0.99, 1).all()


def test_an_unlike_pulse_is_unknown(bank):
    # One that fell in a single sample would be a counter, which has no beats.
    sawtooth = np.interp(np.arange(20 * FS) / FS % 1, [0, 0.92, 1], [0, 1, 0])
    classes = bank.classify(sawtooth, FS, polarity="up")
    assert set(classes.label) == {"unknown"}
    assert set(bank.classify(signal_of("notched"), FS, min_r=1).label) == {"unknown"}


def test_a_gap_or_a_flat_line_has_no_class(bank):
    x = signal_of("notched").copy()
    beats = pf.find_beats(x, FS)
    x[5 * FS : 5 * FS + 5], x[15 * FS : 25 * FS] = np.nan, 3.7
    classes = bank.classify(x, FS, beats)
    lost = beats.eval("onset_s < 5 < end_s or (onset_s > 15.5 and end_s < 24.5)")
    assert classes.r[lost].isna().all()
    assert set(classes.label[lost]) == {"unknown"}
    assert set(classes.label[beats.end_s.between(7, 14)]) == {"notched"}


def test_a_whole_recording_is_classified_by_its_mean_pulse(bank):
    label, r = bank.classify_recording(signal_of("dicrotic", seed=2, snr_db=10), FS)
    assert label == "dicrotic"
    assert r > 0.99
    assert bank.classify_recording(np.zeros(500), FS).label == "unknown"


def test_masks_are_haar_coefficients_without_their_gain(bank):
    assert len(bank.masks) == 6
    for level, mask in enumerate(bank.masks, start=1):
        means, differences, *_ = pywt.wavedec(bank.shapes, "haar", level=level)
        assert_allclose(mask.means, means / 2 ** (level / 2), atol=1e-14)
        assert_allclose(mask.differences, differences / 2 ** (level / 2), atol=1e-14)


def test_shapes_of_any_length_and_height_make_a_bank():
    own = pf.TemplateBank([5 + 2 * np.sin(np.linspace(0, np.pi, 200))], ["arch"])
    assert_allclose(own.shapes[0], np.sin(np.linspace(0, np.pi, 64)), atol=1e-3)


def test_runs_and_transitions_stop_at_a_break():
    onset_s = np.array([0, 1, 2, 3, 10, 11.0])
    classes = pd.DataFrame(
        {"onset_s": onset_s, "end_s": onset_s + 1, "label": [*"aabbb", "unknown"]}
    )
    summary = pf.TemplateBank(np.eye(2, 8), ["a", "b"]).summarize(classes)
    assert summary.runs.to_numpy().tolist() == [
        [0, 2, "a", 2],
        [2, 4, "b", 2],
        [10, 11, "b", 1],
        [11, 12, "unknown", 1],
    ]
    assert_array_equal(summary.transitions, [[1, 1, 0], [0, 1, 1], [0, 0, 0]])
    figures = json.loads(json.dumps(summary.to_dict()))
    assert figures["label"] == "b"
    assert figures["shares"] == {"a": 2 / 6, "b": 3 / 6, "unknown": 1 / 6}
    assert figures["longest_run"] == {"a": 2, "b": 2, "unknown": 1}


def test_no_beats_give_empty_results(bank):
    classes = bank.classify(np.zeros(500), FS)
    assert list(classes) == ["onset_s", "end_s", "label", "r"]
    summary = bank.summarize(classes)
    assert (summary.label, summary.shares.sum(), len(summary.runs)) == ("unknown", 0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": np.zeros(500)}, "x has 0 usable beats"),
        ({"x": np.zeros(500), "labels": "calm"}, "'calm' has 0 usable beats"),
        ({"count": 500}, "lower count"),
        ({"labels": ["a", "b"]}, "one for each row of beats"),
        ({"labels": "unknown"}, "cannot name a class"),
        ({"x": [np.ones(9), np.ones(9)], "labels": ["a"]}, "labels does not fit the 2"),
        ({"x": [np.ones(9), np.ones(9)], "labels": ["a", None]}, "only some"),
        ({"min_r": 90}, "min_r=90"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.TemplateBank.learn(**{"x": signal_of("notched", 10), "fs": FS, **options})


def test_a_saved_bank_comes_back_to_the_bit(bank, tmp_path):
    for _ in range(2):
        bank.save(tmp_path / "bank.json")
    loaded = pf.TemplateBank.load(tmp_path / "bank.json")
    assert_array_equal(loaded.shapes, bank.shapes)
    assert (loaded.labels, loaded.beat_counts) == (bank.labels, bank.beat_counts)
    x = signal_of(SHAPES)
    assert_frame_equal(loaded.classify(x, FS), bank.classify(x, FS))
    assert [path.name for path in tmp_path.iterdir()] == ["bank.json"]


def test_the_sample_of_format_1_opens_and_classifies():
    sample = pf.TemplateBank.load(SAMPLE)
    assert (sample.labels, sample.min_r) == (("notched", "rounded"), 0.9)
    assert set(sample.classify(signal_of("rounded"), FS).label) == {"rounded"}


def test_saving_spares_a_file_that_is_no_bank(bank, tmp_path):
    recording = tmp_path / "night.csv"
    recording.write_text("1\n2\n")
    for path in (recording, tmp_path, recording / "bank.json"):
        with pytest.raises(OSError, match="Choose another"):
            bank.save(path)
    assert recording.read_text() == "1\n2\n"


def edited(**changes):
    document = json.loads(SAMPLE.read_text())
    del document["crc32"]
    return json.dumps({**document, **changes}).encode()


def with_template(**changes):
    return edited(templates=[{"label": "a", "beats": 1, "shape": [0, 1, 0.5, 0], **changes}])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (edited(format_version=2), "version 2.*Upgrade ppgfast"),
        (edited(format_version="1"), "damaged.*format_version"),
        (SAMPLE.read_bytes()[:500], "damaged"),
        (SAMPLE.read_bytes().replace(b"0.9,", b"0.8,", 1), "checksum"),
        (edited(templates=[]), "damaged.*empty"),
        (edited(templates=3), "damaged.*not a list"),
        (edited(templates=[{}]), "damaged.*'shape' is missing"),
        (edited(min_r=None), "damaged.*min_r"),
        (with_template(shape=[1, 1, 1, 1]), "damaged.*constant"),
        (with_template(shape=[0, 1, None, 0]), "damaged.*gap"),
        (with_template(shape=[0, 1e308, -1e308, 0]), "damaged"),
        (with_template(label="a\x1b[2J"), "damaged.*cannot name"),
        (with_template(beats=-1), "damaged.*beat_counts"),
        (b"", "not a template bank"),
        (b"[" * 100_000, "not a template bank"),
        (b'{"format_version": 1}', "not a template bank"),
        (pickle.dumps({"format": 1}), "not a template bank"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_newer_or_foreign_file_is_refused(tmp_path, data, message):
    (tmp_path / "bank.json").write_bytes(data)
    with pytest.raises(pf.PpgfastError, match=rf"bank\.json .*{message}"):
        pf.TemplateBank.load(tmp_path / "bank.json")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(OSError, match=r"absent\.json cannot be read"):
        pf.TemplateBank.load(tmp_path / "absent.json")
