"""The one NumPy home of each formula. A kernel may repeat one, and is tested against it."""
