"""Turns plain Python loops into cached machine code.

Only `compiler` and `lowering` import numba, and only a cold cache imports them.
"""
