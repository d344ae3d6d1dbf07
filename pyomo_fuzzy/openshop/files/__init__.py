"""Shops and schedules in files."""
