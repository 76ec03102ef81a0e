"""What the chapters need besides statistics: live figures, exercises, the launcher."""
