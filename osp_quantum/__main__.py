"""Lets `python -m osp_quantum` stand for `osp`."""

from osp_quantum.cli import main

main()
