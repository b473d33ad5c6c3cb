"""The stages of a run, as the workflow and the Python API both call them."""
