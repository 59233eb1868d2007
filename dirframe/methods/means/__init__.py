"""Do the groups share a mean direction or axis?"""
