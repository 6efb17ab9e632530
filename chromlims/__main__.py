"""This module runs the command line for `python -m chromlims`."""

from chromlims.cli import main

main()
