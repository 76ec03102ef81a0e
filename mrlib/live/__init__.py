"""The live figure, its controls, and the explorer for any model."""
