-- reads: derived.sprayed, linked.order_names, linked.order_places, setup.settings
-- makes: derived.order_fields, derived.order_breaks

-- The fields of each order that names a field, or else a farm, zone or owner and no block.
CREATE OR REPLACE TABLE derived.order_fields AS
SELECT DISTINCT file, "row", field FROM linked.order_names WHERE field IS NOT NULL ORDER BY ALL;

-- Weeks and months are split at these days, so that an order's dates mean those very days. The day
-- on which cutting is to start stands alone. So does a ripener's window, where it may hold no whole
-- period.
CREATE OR REPLACE TABLE derived.order_breaks AS
WITH breaks AS (
    SELECT unnest([
        coalesce(start, burnt_at::DATE),
        least("end", CASE WHEN kind = 'forbid' OR front IS NOT NULL THEN expires END) + 1,
        CASE
            WHEN "end" IS NULL AND kind NOT IN ('forbid', 'keep', 'finish', 'next')
            THEN coalesce(start, burnt_at::DATE) + 1
        END
    ]) AS day
    FROM linked.order_places
    UNION ALL
    -- The mill's day on which a fire starts is split at that moment, so it stands alone.
    SELECT unnest([fire_day, fire_day + 1])
    FROM (
        SELECT (burnt_at - to_hours(nightly_day_starts_h))::DATE AS fire_day
        FROM linked.order_places, setup.settings
    )
    UNION ALL
    SELECT unnest([opens, closes + 1])
    FROM derived.sprayed, setup.settings
    WHERE season_periods = 'monthly' OR closes - opens < 12
)
SELECT DISTINCT day FROM breaks WHERE day IS NOT NULL;
