"""Is one group uniform, symmetric, or centred on a given direction?"""
