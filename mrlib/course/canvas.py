"""The earlier name of `mrlib.live.canvas`, for figures written against it."""

from mrlib.live.canvas import *  # noqa: F403
