"""The tests, in a folder for each question. The classes take plain arrays as well as formulas."""
