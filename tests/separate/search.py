"""A supremum from many starts, and the rank of a Jacobian."""

import numpy as np
from scipy.special import logit

FAR = 36.0  # a logit whose probability is 1 to within rounding
STARTS = 60


def held_logit(probability):
    return np.clip(logit(probability), -FAR, FAR)


def climb(objective, starts, steps=600):
    """BFGS from every row of `starts` at once; the points reached and their heights.

    `objective(points, rows)` gives the heights and gradients of the climbers numbered `rows`.
    """
    x, (count, size) = starts.copy(), starts.shape
    with np.errstate(all="ignore"):
        height, slope = objective(x, np.arange(count))
        inverse = np.tile(np.eye(size), (count, 1, 1))
        stride, idle = np.ones(count), np.where(np.isfinite(height), 0, np.inf)
        for _ in range(steps):
            rows = np.flatnonzero(idle < 10)
            if not rows.size:
                break
            step = np.einsum("kij,kj->ki", inverse[rows], slope[rows])
            reach = 2 + 0.3 * abs(x[rows]).max(axis=1)
            step *= (stride[rows] * np.minimum(1, reach / abs(step).max(axis=1)))[:, None]
            new, new_slope = objective(x[rows] + step, rows)
            gain, promised = new - height[rows], (step * slope[rows]).sum(axis=1)
            good = (gain > 1e-4 * abs(promised)) & np.isfinite(new + new_slope.sum(axis=1))
            idle[rows] = np.where(good & (gain > 1e-10), 0, idle[rows] + 1)
            stride[rows] = np.where(good, np.minimum(1, 4 * stride[rows]), stride[rows] / 4)
            rows, step, fall = rows[good], step[good], (slope[rows] - new_slope)[good]
            x[rows], height[rows], slope[rows] = x[rows] + step, new[good], new_slope[good]
            bend = (step * fall).sum(axis=1)
            curved = bend > 1e-14
            inverse[rows[~curved]] *= 3
            rows, step, fall = rows[curved], step[curved] / bend[curved, None], fall[curved]
            turn = np.eye(size) - step[:, :, None] * fall[:, None, :]
            spread = bend[curved, None, None] * step[:, :, None] * step[:, None, :]
            inverse[rows] = turn @ inverse[rows] @ turn.mT + spread
    return x, np.nan_to_num(height, nan=-np.inf, neginf=-np.inf)


def supremum(objective, starts, rng):
    """Climb from `starts`, then from shrunk, stretched and partly redrawn copies of the best."""
    x, height = climb(objective, starts, steps=200)
    for _ in range(2):
        best = x[np.argsort(-height)[:6]]
        copies = best[rng.integers(len(best), size=STARTS // 3)]
        copies *= rng.choice([0.1, 0.3, 1, 1, 3], size=(len(copies), 1))
        redrawn = rng.random(copies.shape) < 1.5 / (copies.shape[1] + 1)
        copies[redrawn] = rng.normal(0, 3, redrawn.sum())
        x, height = climb(objective, np.vstack([best, copies]))
    return float(height.max())


def jacobian_rank(function, size):
    """By complex steps, at a random point. `function` maps rows of points to rows of values."""
    point = np.random.default_rng(0).uniform(-0.7, 0.7, size)
    singular = np.linalg.svd(function(point + 1e-30j * np.eye(size)).imag, compute_uv=False)
    singular /= singular[0]
    assert not ((singular > 1e-13) & (singular < 1e-9)).any(), f"no clear gap in {singular}"
    return int((singular > 1e-11).sum())
