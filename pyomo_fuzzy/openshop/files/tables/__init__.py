"""Planners' tables: from a sheet of cells to records, and from those to a shop."""
