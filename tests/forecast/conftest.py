from demo_crop import crop, harvests  # noqa: F401
