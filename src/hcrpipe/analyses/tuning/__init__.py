"""Tuning: the parameters that give the most of one metric within limits on others."""
