"""Projections under a schedule of F or catch, from a study or from an AGEPRO file."""
