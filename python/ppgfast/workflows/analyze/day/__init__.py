"""A recording told by the hour. All of it follows from the tables of beats and windows.

`measures` describes any span of time. `periods` and `night` choose the spans, `episodes` lists what
stands out, `circadian` sums up the rate, and `tables` puts them together.
"""
