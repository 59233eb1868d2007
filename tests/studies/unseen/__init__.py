"""The level of every default test, and the coverage of every interval, on random designs."""
