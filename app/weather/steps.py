"""The derivations about rain that are written in Python."""

from canefront.weather.drying import choose_drying
from canefront.weather.expect import expect_ground
from canefront.weather.gauges import gauge_days
from canefront.weather.refuges import name_refuges
from canefront.weather.reserve import choose_reserve

STEPS = (gauge_days, choose_drying, expect_ground, choose_reserve)
PUBLISHED_STEPS = (name_refuges,)
