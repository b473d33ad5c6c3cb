"""Storing tables as a reference, and checking later results against it."""
