"""What all cores have in common: the stream ports, the opcodes and the statuses."""
