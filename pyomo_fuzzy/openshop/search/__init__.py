"""Find schedules, and prove how good they are."""
