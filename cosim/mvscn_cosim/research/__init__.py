"""Sweeps of the error rate, the figures made from them, and the paper's claims."""
