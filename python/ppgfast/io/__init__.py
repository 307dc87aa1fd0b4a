"""Files: one module per format, each of which produces a `Recording`."""
