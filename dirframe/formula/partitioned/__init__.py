"""What it takes to read a frame a partition at a time."""
