"""The earlier name of `mrlib.live.controls`, for figures written against it."""

from mrlib.live.controls import *  # noqa: F403
