"""A schedule: its times, its checks and the result that holds it."""
