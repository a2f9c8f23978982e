"""The soak: random cores under random traffic, every response held against the model."""
