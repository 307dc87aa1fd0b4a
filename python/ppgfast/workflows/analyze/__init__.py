"""The main job, from a recording to its tables and summary. `steps` holds their order."""
