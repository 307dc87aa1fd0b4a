"""The main job, from a recording to its tables and summary. `run` holds the order of the steps."""
