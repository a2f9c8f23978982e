"""General parts that know nothing of networks."""
