"""Opens results pickled in format 1."""
