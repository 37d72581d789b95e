"""The day plan beneath the season plan: fields, clock times and the trips between fields.

`build.plan_days` runs `rests`, `shares`, `fields`, `crumbs` and `timeline`, in that order, and
`timeline` calls `lowboys`. `checker` then judges the published tables.
"""
