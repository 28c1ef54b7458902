"""Finding chains and refutations. No verdict leaves this layer without a checked witness."""
