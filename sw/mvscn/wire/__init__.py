"""The words that a core takes and gives, and the transports that carry them."""
