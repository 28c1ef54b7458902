"""Exact quantum ordered search: find the algorithms, prove them, build and run them."""
