"""Write the public fggs_chain certificates of two records, and check them as an outsider would.

python scripts/make_certificates.py [FOLDER]
"""

import argparse
from pathlib import Path

import osp_quantum as osp
from osp_quantum.files.writing import make_folder

INSTANCES = ((6, 92_000), (7, 2**20))


def main() -> None:
    """Solve each instance, export it, and certify the file that was written."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("out"))
    folder = make_folder(parser.parse_args().folder)
    for queries, size in INSTANCES:
        chain = osp.solve(queries, size, method="mixture").witness
        if not isinstance(chain, osp.Chain):
            raise SystemExit(f"No mixture was found for ({queries}, {size}).")
        path = folder / f"k{queries}-n{size}.fggs.json.gz"
        osp.export_fggs(chain, path)
        verdict = osp.certify(osp.load(path))
        if not verdict.ok:
            raise SystemExit(f"{path}: {verdict.reason}")
        print(f"{path}: {path.stat().st_size / 1e6:.1f} MB, proved feasible", flush=True)


if __name__ == "__main__":
    main()
