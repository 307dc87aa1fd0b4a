import numpy as np
import pytest

import ppgfast as pf
from ppgfast import view
from ppgfast.view.figures.comparison import comparison_figure
from ppgfast.view.figures.comparison_page import winner_figure
from ppgfast.workflows.compare.choices import Grid
from ppgfast.workflows.compare.run import run_comparison
from ppgfast.workflows.compare.signals import as_signals


def test_each_cell_shows_the_gain_of_its_choice(pulse):
    table = pf.compare_wavelets(
        pulse[:400], 125, wavelets=["db2", "db10"], rules=["bayes", "sure"], snr_db=[0, 20]
    )
    maps = comparison_figure(table).data
    assert len(maps) == 2
    for heat_map, snr_db in zip(maps, (0, 20), strict=True):
        rows = table[(table["input_snr_db"] == snr_db) & (table["method"] == "wavelet")]
        shown = {
            f"{wavelet} level {level} {name.replace('<br>', ' ')}": gain
            for wavelet, gains in zip(heat_map.y, heat_map.z, strict=True)
            for name, level, gain in zip(*heat_map.x, gains, strict=True)
            if not np.isnan(gain)  # db10 is too long for the deeper levels
        }
        assert shown == dict(zip(rows["setting"], rows["snr_gain_db"], strict=True))
        assert heat_map.y[0] == rows["wavelet"].iloc[0]


@pytest.mark.parametrize("criterion", ["timing", "compression"])
def test_the_map_shows_the_criterion_with_the_best_wavelet_on_top(pulse, criterion):
    options = {"wavelets": ["haar", "sym8"], "levels": [3, 4], "rules": "bayes", "baselines": ()}
    table = pf.compare_wavelets(pulse[:1500], 125, criterion=criterion, **options, repeats=1)
    column = "prd_pct" if criterion == "compression" else "timing_error_ms"
    (heat_map,) = view.comparison_figure(table).data
    assert sorted(heat_map.z.ravel()) == list(table.dropna(subset="wavelet")[column])
    assert list(heat_map.y) == ["sym8", "haar"]


def test_the_winner_is_drawn_as_it_was_scored(pulse):
    grid = Grid(["db2", "sym8"], [3, 4], "bayes", "soft")
    signals = as_signals([pulse, pulse[::2]], [125, 62.5])
    options = {"keep_pct": 10, "target_prd_pct": 5, "repeats": 1, "seed": 3, "baselines": ()}
    comparison = run_comparison(signals, "snr", grid, noises=["white"], **options)
    winner = comparison.table().iloc[0]
    example = comparison.example(comparison.rounds[0], winner["call"])
    _, truth, result = winner_figure(example, "winner").data
    own = comparison.by_recording("ab").query("recording == 'a'").set_index(["wavelet", "level"])
    expected = own["mse"][winner["wavelet"], winner["level"] + 1]
    assert np.mean((result.y - truth.y) ** 2) == pytest.approx(expected)
