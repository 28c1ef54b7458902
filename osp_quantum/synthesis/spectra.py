"""Between a real state h and its spectrum at the N frequencies that one step occupies."""

import numpy as np
import scipy.fft

from osp_quantum.values import ComplexArray, FloatArray


class Spectra:
    """For target 0, U_t takes the spectrum of h_{t-1} to that of h_t, at p = t (mod 2)."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._twist = np.exp(-1j * np.pi / size * np.arange(size))

    def first(self) -> ComplexArray:
        """Return the spectrum that U_1 acts on: that of the uniform state."""
        return self.of(np.full(self.size, self.size**-0.5), 1)

    def of(self, state: FloatArray, step: int) -> ComplexArray:
        """Return fft(h, 2N) at the frequencies of step t."""
        return np.asarray(scipy.fft.fft(state * self._twist if step % 2 else state))

    def state(self, spectrum: ComplexArray | FloatArray, step: int) -> FloatArray:
        """Return the real h that has this spectrum at the frequencies of step t."""
        state = scipy.fft.ifft(spectrum)
        return np.asarray((state * self._twist.conj() if step % 2 else state).real)
