"""Write the public fggs_chain certificates of the records for k = 6 and 7, and check the files.

python scripts/make_certificates.py [FOLDER]
"""

import argparse
from pathlib import Path

import osp_quantum as osp
from osp_quantum.files.writing import make_folder
from osp_quantum.values.chain import require_chain

QUERIES = (6, 7)


def main() -> None:
    """Export each record, and certify the file that was written, as an outsider would."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("out"))
    folder = make_folder(parser.parse_args().folder)
    best = {one.queries: one.name for one in osp.list_catalog() if one.claim == "feasible"}
    for queries in QUERIES:
        path = folder / f"{best[queries]}.fggs.json.gz"
        osp.export_fggs(require_chain(osp.load(best[queries])), path)
        verdict = osp.certify(osp.load(path))
        if not verdict.ok:
            raise SystemExit(f"{path}: {verdict.reason}")
        print(f"{path}: {path.stat().st_size / 1e6:.1f} MB, proved feasible", flush=True)


if __name__ == "__main__":
    main()
