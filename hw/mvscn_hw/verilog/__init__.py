"""From the generators to Verilog text. No circuit is described here."""
