"""From a chain to unitaries: spectral factors, then Fourier phases."""

from osp_quantum.synthesis.phases import as_algorithm, synthesize

__all__ = ["as_algorithm", "synthesize"]
