"""Workload files and files of messages: reading them, and making them."""
