"""What describes each group: its mean, its spread, and how well the mean is known."""
