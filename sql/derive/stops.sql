-- reads: linked.orders, linked.outages, linked.stops, setup.horizon, setup.months, setup.settings
-- makes: derived.stop_times, derived.spells

CREATE OR REPLACE TEMP TABLE mill_days AS
SELECT day, day + to_hours(nightly_day_starts_h) AS begins, begins + INTERVAL 1 DAY AS ends
FROM (
    SELECT unnest(generate_series(season_start, season_end, INTERVAL 1 DAY))::DATE AS day
    FROM setup.settings
), setup.settings;

-- A row that was sent twice counts once. An outage gives one row for harvesters and one for trucks.
CREATE OR REPLACE TEMP TABLE stop_rows AS
WITH outages AS (
    SELECT 'outage' AS kind, * FROM linked.outages
    QUALIFY row_number() OVER (
        PARTITION BY start, "end", start_time, end_time, front_id, harvesters, trucks
        ORDER BY file, "row"
    ) = 1
)
SELECT
    kind, start, "end", start_time, end_time, hours, front_id AS front, ground, farm, zone,
    file, "row"
FROM linked.stops
QUALIFY row_number() OVER (
    PARTITION BY kind, start, "end", start_time, end_time, hours, front_id, ground, farm, zone
    ORDER BY file, "row"
) = 1
UNION ALL BY NAME
SELECT kind, start, "end", start_time, end_time, front_id AS front, harvesters AS machines, file, "row"
FROM outages
WHERE front_id IS NOT NULL AND coalesce(harvesters > 0, trucks IS NULL)
UNION ALL BY NAME
SELECT kind, start, "end", start_time, end_time, trucks, file, "row"
FROM outages
WHERE trucks > 0;

-- Each stop and outage on the clock, with a row for each of the mill's days that it touches.
-- A stop that gives only hours takes the first of its day. Several such stops follow one another:
-- rain on the whole mill, then the mill's own stops, then a front's. Stops that name some land
-- tell of the same rain as the others, so each of them starts with the day.
CREATE OR REPLACE TABLE derived.stop_times AS
WITH by_day AS (
    SELECT
        *,
        coalesce(ground, farm, zone) IS NOT NULL AS of_land,
        if(start_time IS NULL AND NOT of_land, hours, NULL) AS queued_h
    FROM stop_rows
    JOIN mill_days ON day BETWEEN start AND coalesce("end", start)
),
queued AS (
    SELECT
        *,
        sum(queued_h) OVER (PARTITION BY day, front ORDER BY kind DESC, hours, file, "row") - queued_h
            + if(front IS NULL, 0, coalesce(sum(queued_h) FILTER (front IS NULL) OVER (PARTITION BY day), 0))
            AS after_h
    FROM by_day
),
placed AS (
    SELECT
        *,
        if(start_time IS NULL, begins + to_seconds(round(3600 * coalesce(after_h, 0))), greatest(begins, start_time))
            AS since,
        least(ends, if(start_time IS NULL, since + to_seconds(round(3600 * hours)), end_time)) AS until
    FROM queued
)
SELECT
    day, since AS start_time, until AS end_time, kind, of_land, front, machines, trucks, file, "row"
FROM placed
WHERE since < until
UNION ALL BY NAME
-- A month with no usable hours is a stop, and not an average.
SELECT day, begins AS start_time, ends AS end_time, 'mill' AS kind, false AS of_land
FROM mill_days
JOIN setup.months ON month = month(day)
CROSS JOIN setup.settings
WHERE usable_share = 0;

-- The season, cut at every moment at which something starts or stops. A fire, and the moment of the
-- plan, start a new part of their day, which is a period of its own.
CREATE OR REPLACE TABLE derived.spells AS
WITH parts AS (
    SELECT start_time AS moment FROM setup.horizon
    UNION
    SELECT date_trunc('minute', burnt_at) FROM linked.orders, setup.horizon
    WHERE burnt_at > horizon.start_time AND kind IN ('first', 'burnt')
    UNION
    SELECT begins FROM mill_days
),
moments AS (
    FROM parts UNION SELECT unnest([start_time, end_time]) FROM derived.stop_times
),
spells AS (
    SELECT
        day,
        moment AS start_time,
        lead(moment, 1, ends) OVER in_day AS end_time,
        max(moment) FILTER (moment IN (FROM parts)) OVER in_day AS part_start
    FROM moments
    JOIN mill_days ON moment >= begins AND moment < ends
    WINDOW in_day AS (PARTITION BY day ORDER BY moment)
)
SELECT
    s.*,
    epoch(s.end_time - s.start_time) / 3600 AS clock_h,
    s.day = h.as_of AND s.start_time < h.start_time AS gone,
    count(*) FILTER (kind <> 'outage' AND front IS NULL AND NOT of_land) > 0 AS stopped,
    count(*) FILTER (kind = 'mill' AND NOT of_land) > 0 AS mill_stopped,
    coalesce(sum(trucks), 0) AS trucks_out
FROM spells s
LEFT JOIN derived.stop_times t
    ON t.day = s.day AND s.start_time >= t.start_time AND s.start_time < t.end_time
CROSS JOIN setup.horizon h
GROUP BY ALL;
