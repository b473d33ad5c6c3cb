"""The study file: reading it, its schema, and the grid of scenarios and rules that it spans."""
