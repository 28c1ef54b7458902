"""Opening ALG for a command that needs a particular kind of content."""

import osp_quantum as osp


def load_runnable(source: str) -> "osp.Algorithm | osp.Chain":
    """Open a chain or phases."""
    content = osp.load(source)
    if isinstance(content, osp.Refutation):
        raise osp.InputError(
            f"{source} is a refutation: it holds no algorithm. `osp certify` checks it."
        )
    return content


def load_chain(source: str) -> "osp.Chain":
    """Open a chain."""
    content = load_runnable(source)
    if isinstance(content, osp.Algorithm):
        raise osp.InputError(f"{source} holds only phases. Give the chain that they came from.")
    return content
