"""From a chain to unitaries: spectral factors, then Fourier phases."""

from osp_quantum.synthesis.phases import Source, as_algorithm, check_source, synthesize, tabulate
