"""Whether the bands of a projection from some past year held what then happened."""
