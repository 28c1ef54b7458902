"""Numerical tools that know nothing of search."""
