"""Lets `python -m napari_spiral_phase.cli` stand in for the command."""

from . import main

main()
