"""Planning a search, and searching or sorting a list with the simulated algorithm."""
