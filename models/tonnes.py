"""The sizes below which tonnes do not count. The checker has a tolerance of its own."""

# Less than this is left over from arithmetic, and no front is sent to cut it.
ROUNDING_T = 1e-4
# The day plan shares out sums that were each rounded, so it takes up to this much as nothing.
DUST_T = 0.005
# Less than this would be shown as 0 t, so no table or message tells people of it.
NEGLIGIBLE_T = 0.5
