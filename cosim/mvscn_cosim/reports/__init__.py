"""What a simulation or a synthesis measured, as text, JSON, CSV and plots."""
