"""Progress bars appear only on a slow machine, so they are kept out of nbval's comparison."""

import os

os.environ["TQDM_DISABLE"] = "1"
