"""What managers can know: an estimate of the stock, from an estimator or from a user's numbers."""
