"""`Memory`, and under it the engine that turns operations into commands and searches."""
