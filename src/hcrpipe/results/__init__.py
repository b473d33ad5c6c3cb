"""Results on disk: chunks, their aggregates, and the tables made from them."""
