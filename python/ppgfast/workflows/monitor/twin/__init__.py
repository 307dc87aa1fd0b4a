"""The monitor in Python, for an install without a compiler.

Each module has the name of its counterpart in cpp/src/pulse/monitor/, which gives the reasons for
the constants that they share.
"""
