"""Capture histories, their summaries, and the data sets that the course ships."""
