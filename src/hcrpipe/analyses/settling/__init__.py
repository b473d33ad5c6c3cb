"""Adding replicates until it is known on which side of its limits a variant is."""
