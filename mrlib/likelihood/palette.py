"""The colours of every plot: Okabe and Ito's, which colour-blind readers can tell apart.

The truth is a dashed red line, an estimate is blue, data are grey, and the reader's own choice
is orange.
"""

TRUTH, ESTIMATE, YOURS, DATA = "#C1272D", "#0072B2", "#E69F00", "#B4B9BF"
GREEN, PURPLE, SKY, INK, FAINT = "#009E73", "#CC79A7", "#56B4E9", "#222222", "#6B7075"
GROUPS = (ESTIMATE, "#D55E00", GREEN, PURPLE, SKY, YOURS, INK, FAINT)

# A likelihood surface is shaded by its drop from the top. A drop of 3 bounds the 95% region.
DROPS = (-24.0, -12.0, -6.0, -2.9957, -1.0)
SHADES = ("#F3F8FC", "#DFEEF7", "#C2DEF0", "#94C5E5", "#5FA6D4")
CUT = 1.9207  # half the 95% point of χ² with one degree of freedom
