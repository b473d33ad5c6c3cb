"""ICES's reference points, from Blim to the capped Fmsy range."""
