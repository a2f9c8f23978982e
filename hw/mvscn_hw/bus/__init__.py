"""What can stand around the stream core: the AXI4-Lite slave with its registers, or plain ports."""
