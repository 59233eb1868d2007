"""Are the groups equally concentrated?"""
