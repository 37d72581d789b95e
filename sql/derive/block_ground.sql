-- reads: derived.field_gauges, derived.fields, derived.grounds, derived.stop_times
-- reads: linked.stop_places, setup.horizon
-- makes: derived.block_sites, derived.block_grounds, derived.land_stops, derived.block_stops

-- Each field's share of the cane that its block has left. A block that is cut keeps its estimate's.
CREATE OR REPLACE TEMP TABLE field_shares AS
WITH weights AS (
    SELECT
        field, block, farm, zone, ground, apart, gauge,
        CASE WHEN sum(tonnes) OVER (PARTITION BY block) > 0 THEN tonnes ELSE estimate_t END AS weight
    FROM (SELECT field, block, farm, zone, tonnes, estimate_t FROM derived.fields)
    JOIN derived.grounds USING (field)
    JOIN derived.field_gauges USING (field)
    WHERE block IS NOT NULL
)
SELECT *, weight / sum(weight) OVER (PARTITION BY block) AS share FROM weights WHERE weight > 0;

-- A mill's own block may lie on several grounds, and under several gauges.
CREATE OR REPLACE TABLE derived.block_sites AS
SELECT block, gauge, ground, sum(share) AS share FROM field_shares GROUP BY ALL;

CREATE OR REPLACE TABLE derived.block_grounds AS
SELECT block, arg_max(apart, (share, apart)) AS ground
FROM (SELECT block, apart, sum(share) AS share FROM field_shares GROUP BY ALL)
GROUP BY block;

-- The stops that name a ground, a farm or a zone, for each field and day that they cover.
CREATE OR REPLACE TABLE derived.land_stops AS
SELECT block, f.field, share, day, t.start_time, t.end_time, t.file, t.row
FROM linked.stop_places s
JOIN derived.stop_times t USING (file, "row")
JOIN field_shares f
    ON coalesce(s.ground = f.ground, s.ground IS NULL)
    AND coalesce(s.farm = f.farm, s.farm IS NULL)
    AND coalesce(s.zone = f.zone, s.zone IS NULL)
WHERE day >= (SELECT as_of FROM setup.horizon);

-- The share of a day that they leave. Where several cover a field, they tell of the same rain, and
-- the longest holds.
CREATE OR REPLACE TABLE derived.block_stops AS
WITH stopped AS (
    SELECT block, field, day, any_value(share) * max(epoch(end_time - start_time)) / 86400 AS lost
    FROM derived.land_stops
    GROUP BY block, field, day
)
SELECT block, day, greatest(0, 1 - sum(lost)) AS unstopped FROM stopped GROUP BY block, day;
