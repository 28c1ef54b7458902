"""The back ends that have names. Each is imported only when it is chosen."""

from importlib import import_module
from typing import TYPE_CHECKING

from osp_quantum.errors import InputError
from osp_quantum.limits import MAX_EXPANDED_SIZE

if TYPE_CHECKING:
    from osp_quantum.backends.protocol import Backend

BACKENDS = {
    "numpy": ("arrays", "ArrayBackend"),
    "tensor": ("tensor", "TensorBackend"),
    "aer": ("aer", "AerBackend"),
    "device": ("device", "DeviceBackend"),
}
WAYS_OUT = {"noise": 'Add `backend="aer"`.', "device": "Leave out `backend=`."}


def choose_backend(
    backend: "str | Backend | None", size: int, tolerance: float | None = None, **options: object
) -> "Backend":
    """Return a back end as it is, or make the one of this name with the options that are set.

    With no name, it is arrays as far as they reach, and tensor trains past that ``size``. A back
    end that approximates is told the ``tolerance`` of a level.
    """
    from osp_quantum.backends.protocol import Backend

    options = {key: value for key, value in options.items() if value}
    if isinstance(backend, Backend) and not options:
        return backend
    if backend is None and "device" in options:
        backend = "device"
    elif backend is None:
        backend = "numpy" if size <= MAX_EXPANDED_SIZE else "tensor"
    if not isinstance(backend, str) or backend not in BACKENDS:
        raise InputError(f"There is no back end {backend!r:.40}. Choose {', '.join(BACKENDS)}.")
    module, name = BACKENDS[backend]
    make = getattr(import_module(f"osp_quantum.backends.{module}"), name)
    if unknown := [key for key in options if not hasattr(make, key)]:
        raise InputError(f"The {backend} back end takes no `{unknown[0]}=`. {WAYS_OUT[unknown[0]]}")
    if hasattr(make, "tolerance"):
        options["tolerance"] = tolerance
    chosen: Backend = make(**options)
    return chosen
