"""Retentive data in a file, so that a run can begin with a warm restart."""
