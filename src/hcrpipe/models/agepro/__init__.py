"""An AGEPRO input file as a stock of the age-structured model."""
