"""The pulse as a periodic signal: sliding windows, and how well each repeats."""
