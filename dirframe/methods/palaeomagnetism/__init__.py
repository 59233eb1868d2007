"""The field tests: reversals and folds."""
