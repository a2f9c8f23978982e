"""Wrappers for the stream core: an AXI4-Lite slave with its registers, or plain ports."""
