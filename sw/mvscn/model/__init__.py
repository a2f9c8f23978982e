"""What a core must answer. Nothing here shares decoding code with the hardware."""
