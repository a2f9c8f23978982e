"""Operations, and the workload files that list them: reading them, and making them."""
