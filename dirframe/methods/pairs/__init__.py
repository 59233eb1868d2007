"""Which groups differ, and by what angle?"""
