"""`python -m hcrpipe`."""

from hcrpipe.cli import main

main()
