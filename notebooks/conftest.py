"""Two things are kept out of nbval's comparison, because no saved notebook has them."""

import os

os.environ["TQDM_DISABLE"] = "1"  # progress bars, which appear only on a slow machine


def pytest_collectstart(collector):
    """A live figure's own HTML. Every other HTML output has a twin in plain text, which is compared."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
