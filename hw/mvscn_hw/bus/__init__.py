"""The AXI4-Lite slave around the core, and the one description of its registers."""
