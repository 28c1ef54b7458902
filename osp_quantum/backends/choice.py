"""The back ends that have names. Each is imported only when it is chosen."""

from importlib import import_module
from typing import TYPE_CHECKING

from osp_quantum.errors import InputError

if TYPE_CHECKING:
    from osp_quantum.backends.protocol import Backend

BACKENDS = {"numpy": ("arrays", "ArrayBackend"), "aer": ("aer", "AerBackend")}


def choose_backend(backend: "str | Backend", **options: object) -> "Backend":
    """Return a back end as it is, or make the one of this name with the options that are set."""
    from osp_quantum.backends.protocol import Backend

    options = {key: value for key, value in options.items() if value}
    if isinstance(backend, Backend) and not options:
        return backend
    if not isinstance(backend, str) or backend not in BACKENDS:
        raise InputError(f"There is no back end {backend!r:.40}. Choose {' or '.join(BACKENDS)}.")
    module, name = BACKENDS[backend]
    make = getattr(import_module(f"osp_quantum.backends.{module}"), name)
    if unknown := [key for key in options if not hasattr(make, key)]:
        raise InputError(f'The {backend} back end takes no `{unknown[0]}=`. Add `backend="aer"`.')
    chosen: Backend = make(**options)
    return chosen
