"""The path that changes and inspects weights: every command but `retrieve`."""
