"""ICES's table of catch options."""
