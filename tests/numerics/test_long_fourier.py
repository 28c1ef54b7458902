import numpy as np
import pytest

from osp_quantum.numerics.long_fourier import LongFourier


# Short; folded; folded beside a large prime; and a prime, which cannot be folded.
@pytest.mark.parametrize("size", [2, 605, 2**18, 9 * 20_011, 131_101])
def test_a_multiplier_acts_as_by_whole_transforms(size):
    random = np.random.default_rng(size)
    phases = random.uniform(-4, 4, size)
    rows = random.normal(size=(2, size)) + 1j * random.normal(size=(2, size))
    expected = np.fft.ifft(np.exp(1j * phases) * np.fft.fft(rows))
    fourier = LongFourier(size)
    fourier.apply(fourier.multiplier(phases), rows)
    assert np.abs(rows - expected).max() < 1e-13
