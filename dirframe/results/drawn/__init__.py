"""What each result gives to its figures."""
