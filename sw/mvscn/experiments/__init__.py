"""Monte Carlo measurement of the message error rate, on many networks at a time."""
