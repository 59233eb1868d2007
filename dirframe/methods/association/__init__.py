"""Tests of association between a direction and another direction or a number."""
