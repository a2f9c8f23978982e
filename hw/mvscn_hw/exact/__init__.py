"""The exact core: it searches the links for cliques, and confirms each in a table of the keys."""
