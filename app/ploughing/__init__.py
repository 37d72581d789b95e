"""`canefront replant`: which land to plough out and replant for each of the next seasons.

The study runs `estate`, `groups`, `futures`, `options`, `programme` and `tables`, in that order.
"""
