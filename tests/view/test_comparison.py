import numpy as np

import ppgfast as pf
from ppgfast.view.figures.comparison import comparison_figure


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
