-- reads: derived.sprayed, linked.order_names, linked.order_places, setup.settings
-- makes: derived.order_fields, derived.order_breaks

-- The fields of each order that names a field, or else a farm, zone or owner and no block.
CREATE OR REPLACE TABLE derived.order_fields AS
SELECT DISTINCT file, "row", field FROM linked.order_names WHERE field IS NOT NULL ORDER BY ALL;

-- The days at which a period must start, if an order's dates are to mean those very days. The day
-- on which cutting is to start stands alone. So does a ripener's window, where it may hold no whole
-- period. While they are far off, the dates of a pin or a forbid can do without a split.
CREATE OR REPLACE TABLE derived.order_breaks AS
WITH breaks AS (
    SELECT unnest([
        coalesce(start, burnt_at::DATE),
        least("end", CASE WHEN kind = 'forbid' OR front IS NOT NULL THEN expires END) + 1,
        CASE WHEN kind = 'pin' THEN "end" + 1 END,
        CASE
            WHEN "end" IS NULL AND kind NOT IN ('forbid', 'keep', 'finish', 'next')
            THEN coalesce(start, burnt_at::DATE) + 1
        END
    ]) AS day,
    kind NOT IN ('pin', 'forbid') AS always_splits
    FROM linked.order_places
    UNION ALL
    -- The mill's day on which a fire starts is split at that moment, so it stands alone.
    SELECT unnest([fire_day, fire_day + 1]), true
    FROM (
        SELECT (burnt_at - to_hours(nightly_day_starts_h))::DATE AS fire_day
        FROM linked.order_places, setup.settings
    )
    UNION ALL
    SELECT unnest([opens, closes + 1]), true
    FROM derived.sprayed, setup.settings
    WHERE season_periods = 'monthly' OR closes - opens < 12
)
SELECT day, bool_or(always_splits) AS always_splits FROM breaks WHERE day IS NOT NULL GROUP BY day;
