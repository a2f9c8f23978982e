"""The paper's core: Architectures I, II and III."""
