-- reads: derived.register, derived.sprayed, linked.order_places, linked.orders, setup.settings
-- makes: derived.order_fields, derived.order_breaks

-- The fields of each order that names a field, or else a farm or zone and no block.
CREATE OR REPLACE TABLE derived.order_fields AS
SELECT file, "row", field_id AS field FROM linked.order_places WHERE field_id IS NOT NULL
UNION ALL
SELECT o.file, o.row, r.field
FROM linked.order_places o
JOIN derived.register r
    ON (o.farm IS NULL OR o.farm_id = r.farm) AND (o.zone IS NULL OR o.zone_id = r.zone)
WHERE o.field IS NULL AND o.block IS NULL AND coalesce(o.farm, o.zone) IS NOT NULL;

-- Weeks and months are split at these days, so that an order's dates mean those very days. A start
-- with no end gets a day to itself. So does a ripener's window, where it may hold no whole period.
CREATE OR REPLACE TABLE derived.order_breaks AS
WITH breaks AS (
    SELECT unnest([
        coalesce(start, burnt_at::DATE),
        "end" + 1,
        CASE WHEN "end" IS NULL AND kind <> 'forbid' THEN coalesce(start, burnt_at::DATE) + 1 END
    ]) AS day
    FROM linked.orders
    UNION ALL
    -- The mill's day on which a fire starts is split at that moment, so it stands alone.
    SELECT unnest([fire_day, fire_day + 1])
    FROM (
        SELECT (burnt_at - to_hours(nightly_day_starts_h))::DATE AS fire_day
        FROM linked.orders, setup.settings
    )
    UNION ALL
    SELECT unnest([opens, closes + 1])
    FROM derived.sprayed, setup.settings
    WHERE season_periods = 'monthly' OR closes - opens < 12
)
SELECT DISTINCT day FROM breaks WHERE day IS NOT NULL;
