"""This package's steps in the derivations and in the published tables."""

from canefront.replanning import places, ripeness

STEPS = (
    places.link_stop_places,
    places.link_order_places,
    ripeness.list_ripeners,
    ripeness.warn_of_unknown_ripeness,
)
PUBLISHED_STEPS = (ripeness.warn_of_unripe_cane,)
