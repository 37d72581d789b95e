-- reads: derived.block_sites, derived.ground_days, derived.land_stops, derived.stop_times
-- reads: setup.horizon, setup.settings
-- makes: derived.closures

-- Every hour that is lost to something known, on the mill's clock. Rows may overlap. A row with no
-- front and no block holds for all, and one with no machines and no trucks is a full stop.
-- Blocks are closed on the ordered days only, since later days count on an expected share.
CREATE OR REPLACE TABLE derived.closures AS
WITH wet AS (
    -- Wet ground takes the first hours of a drying day, to the next five minutes. No front starts
    -- work for the last half hour.
    SELECT
        block,
        day,
        ceil(round(288 * (1 - sum(share * workable)), 3))::INT * 5 AS wet_min,
        if(wet_min > 1410, 1440, wet_min) AS closed_min
    FROM derived.block_sites
    JOIN derived.ground_days USING (gauge, ground)
    WHERE day < (SELECT ordered_until FROM setup.horizon)
    GROUP BY block, day
),
listed AS (
    SELECT day, start_time, end_time, kind, front, NULL::VARCHAR AS block, machines, trucks, file, "row"
    FROM derived.stop_times
    WHERE NOT of_land
    UNION ALL BY NAME
    SELECT DISTINCT day, start_time, end_time, 'rain' AS kind, block, file, "row"
    FROM derived.land_stops
    WHERE day < (SELECT ordered_until FROM setup.horizon)
    UNION ALL BY NAME
    SELECT
        day, day + to_hours(nightly_day_starts_h) AS start_time,
        start_time + to_minutes(closed_min) AS end_time, 'wet ground' AS kind, block
    FROM wet, setup.settings
    UNION ALL BY NAME
    SELECT
        as_of AS day, as_of + to_hours(nightly_day_starts_h) AS start_time, h.start_time AS end_time,
        'past' AS kind
    FROM setup.horizon h, setup.settings
)
FROM listed
WHERE start_time < end_time AND day >= (SELECT as_of FROM setup.horizon)
ORDER BY ALL;
