"""All of Burnham's Table 11: 32 distributions, 6 lengths, 10,000 studies each."""

from common import one_core, peak_megabytes, timed, verdict

import mrlib as mr

if __name__ == "__main__":
    one_core()
    verdict("Table 11", timed(lambda: mr.burnham.study(rng=1)), "s", at_most=10)
    verdict("Table 11, peak memory", peak_megabytes(), "MB", at_most=500)
