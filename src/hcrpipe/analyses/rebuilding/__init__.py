"""Rebuilding times and chances, as the US National Standard 1 guidelines define them."""
