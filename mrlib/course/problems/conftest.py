"""The masters are notebooks in the form of scripts. Importing one, to seek doctests, would run it."""

collect_ignore = ["masters"]
