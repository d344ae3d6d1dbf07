"""A shop, before anything is scheduled."""
