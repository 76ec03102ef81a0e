"""The earlier name of `mrlib.live.style`, for figures written against it."""

from mrlib.live.style import *  # noqa: F403
