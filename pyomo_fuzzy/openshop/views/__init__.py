"""Pictures and pages of a schedule."""
