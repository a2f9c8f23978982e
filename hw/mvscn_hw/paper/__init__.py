"""The parallel core of the paper's Architectures I, II and III."""
