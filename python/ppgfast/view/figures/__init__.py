"""The public figures, each built from the charts in `view.charts`."""
