"""Pixels to PNG, quickly. Pillow tries five filters on each row, which triples a frame's cost."""

import struct
import zlib

import numpy as np

from mrlib.data.checks import Array


def encode(rgba: Array, level: int = 1) -> bytes:
    height, width, _ = rgba.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with its filter: 0, none
    rows[:, 1:] = rgba.reshape(height, -1)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(rows.data, level),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
