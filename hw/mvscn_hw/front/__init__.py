"""What every core shows to the outside: its stream ports, its opcodes and its statuses."""
