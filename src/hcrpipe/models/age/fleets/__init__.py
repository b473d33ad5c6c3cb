"""Several fleets on one age-structured stock. The stock's F is the sum of theirs."""
