"""The path that decodes probes: a loop from the scheduler through the link banks and a global decoder."""
