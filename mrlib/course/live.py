"""The earlier name of `mrlib.live.figure`, for figures written against it."""

from mrlib.live.figure import *  # noqa: F403
