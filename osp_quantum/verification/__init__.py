"""Checking an algorithm on its targets: through the recursion, on a cluster, with checkpoints."""
