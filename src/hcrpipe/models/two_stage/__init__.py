"""Young and adult fish, in an environment that switches between good and bad years."""
