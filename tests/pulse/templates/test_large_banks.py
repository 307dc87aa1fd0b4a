import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.pulse.templates import bank_file, clustering, forms


def bank_of(count):
    shapes = np.random.default_rng(0).random((count, forms.LENGTH))
    return pf.TemplateBank(shapes, [f"class {number}" for number in range(count)])


def test_a_bank_that_load_would_refuse_is_not_saved_and_the_old_one_stays(tmp_path, monkeypatch):
    path = tmp_path / "bank.json"
    bank_of(3).save(path)
    monkeypatch.setattr(bank_file, "_MOST_BYTES", path.stat().st_size)
    bank_of(3).save(path)
    with pytest.raises(ValueError, match=r"limited to .* Keep fewer templates"):
        bank_of(4).save(path)
    assert len(pf.TemplateBank.load(path)) == 3
    path.write_bytes(path.read_bytes() + b" ")
    with pytest.raises(ValueError, match="past the limit"):
        pf.TemplateBank.load(path)


def test_matching_3000_templates_takes_bounded_memory():
    shapes, wanted = bank_of(3000).shapes, np.arange(0, 3000, 5)
    beats = np.pad(shapes[wanted], ((0, 0), (forms.SLIDE, forms.SLIDE)))
    tracemalloc.start()
    found = forms.match(beats, shapes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # all the correlations would take 130 MB
    assert_array_equal(found.template, wanted)
    assert_allclose(found.r, 1)


def test_the_summary_of_3000_classes_lists_the_transitions_that_occur():
    labels = ["class 7", "class 7", "class 2999", "class 7"]
    classes = pd.DataFrame({"onset_s": range(4), "end_s": range(1, 5), "label": labels})
    figures = bank_of(3000).summarize(classes).to_dict()
    assert {name: row for name, row in figures["transitions"].items() if row} == {
        "class 7": {"class 7": 1, "class 2999": 1},
        "class 2999": {"class 7": 1},
    }
    assert [figures[key]["class 7"] for key in ("beats", "runs", "longest_run")] == [3, 2, 2]
    assert len(json.dumps(figures)) < 1e6


def test_many_clusters_are_found_in_few_passes(monkeypatch):
    rng, passes, settle = np.random.default_rng(0), [], clustering._settle
    kinds = rng.standard_normal((200, forms.LENGTH + 2 * forms.SLIDE))
    monkeypatch.setattr(clustering, "_settle", lambda *given: passes.append(1) or settle(*given))
    groups = clustering.cluster(np.repeat(kinds, 2, axis=0), 200, rng)
    assert groups.sizes.tolist() == [2] * 200
    assert len(passes) < 50
