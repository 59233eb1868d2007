"""What a method is given: grouped vectors, their sampling units, and their per-group sums."""
