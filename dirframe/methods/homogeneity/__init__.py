"""Do the groups share a whole distribution?"""
