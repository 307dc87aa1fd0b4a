"""From time stamps to a sampling rate, and from stamped rows to an even grid."""
