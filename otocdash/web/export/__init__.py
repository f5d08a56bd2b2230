"""Taking results away: as files, or as Python."""
