"""What released versions gave and stored, which every later version must keep."""
