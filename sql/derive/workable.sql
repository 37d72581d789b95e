-- reads: derived.block_sites, derived.block_stops, derived.closures, derived.days
-- reads: derived.ground_days, derived.period_spells, derived.periods, derived.preferences
-- reads: derived.reserve, setup.horizon, setup.settings
-- makes: derived.block_workable, derived.block_rain_prices

CREATE OR REPLACE TEMP TABLE block_weather AS
SELECT
    block,
    day,
    sum(share * g.workable) AS workable,
    sum(share * g.usual) AS usual,
    sum(share * firm.usual) AS usual_if_firm
FROM derived.block_sites
JOIN derived.ground_days g USING (gauge, ground)
JOIN (SELECT gauge, day, usual FROM derived.ground_days WHERE ground = 'firm') firm USING (gauge, day)
GROUP BY block, day;

-- The share of a period's hours in which a block can be worked, where that is not all of them.
-- An ordered day has the hours that the block's closures leave. On later days a stop and a gauge
-- tell of the same rain, so the greater loss holds, and not their product.
CREATE OR REPLACE TABLE derived.block_workable AS
WITH closed AS (
    -- Stops start and end with a spell, and wet ground starts with the day. So a closure that
    -- reaches into a spell takes its first hours.
    SELECT block, s.start_time, epoch(max(least(c.end_time, s.end_time)) - s.start_time) / 3600 AS closed_h
    FROM derived.closures c
    JOIN derived.period_spells s
        ON s.day = c.day AND s.start_time >= c.start_time AND s.start_time < c.end_time
    WHERE block IS NOT NULL
    GROUP BY block, s.start_time
),
spells AS (
    SELECT
        block,
        s.period,
        s.hours,
        day < ordered_until AS ordered,
        if(
            ordered,
            1 - coalesce(closed_h, 0) / clock_h,
            coalesce(least(1, least(workable, unstopped) / nullif(1 - (stopped_h - mill_stopped_h) / 24, 0)), 1)
        ) AS share
    FROM (SELECT block FROM block_weather UNION SELECT block FROM derived.block_stops)
    CROSS JOIN derived.period_spells s
    CROSS JOIN (SELECT ordered_until FROM setup.horizon)
    JOIN derived.days USING (day)
    LEFT JOIN block_weather USING (block, day)
    LEFT JOIN derived.block_stops USING (block, day)
    LEFT JOIN closed USING (block, start_time)
    WHERE s.period IS NOT NULL
),
periods AS (
    SELECT block, period, round(sum(share * hours) / nullif(sum(hours), 0), if(bool_or(ordered), 6, 3)) AS share
    FROM spells
    GROUP BY block, period
)
-- No front starts work for half an hour a day.
SELECT block, period, CASE WHEN share < 0.02 THEN 0 ELSE share END AS share
FROM periods
WHERE share < 1;

-- A mill cannot make up the crush of a day that it stood. For each tonne that a front cuts where a
-- share w of the hours is workable, it waits the time of 1 / w - 1 tonnes. The price counts what a
-- plan can avoid: the wait beyond firm ground's, and beyond that of the block's driest open period.
-- Closed periods are priced too, since an order or a new variety may open them.
CREATE OR REPLACE TABLE derived.block_rain_prices AS
WITH waits AS (
    SELECT
        block,
        period,
        1 / greatest(0.1, avg(usual)) - 1 / greatest(0.1, avg(usual_if_firm)) AS wait,
        count(score) > 0 AS open
    FROM block_weather
    JOIN (SELECT DISTINCT day, period FROM derived.period_spells) USING (day)
    LEFT JOIN derived.preferences USING (block, period)
    WHERE usual IS NOT NULL
    GROUP BY block, period
),
-- Periods for which the recent rain or the forecast calls on the reserve.
wet_spells AS (
    SELECT period
    FROM derived.ground_days
    JOIN derived.days USING (day)
    WHERE ground = 'soft'
    GROUP BY period
    HAVING avg(workable) < avg(usual) / 2
),
prices AS (
    SELECT
        block,
        period,
        greatest(0, wait - min(wait) FILTER (open) OVER (PARTITION BY block))
        -- Enough to hold the reserve against riper dates, and too little to idle the mill for it.
        + CASE WHEN last_day < until AND period NOT IN (FROM wet_spells) THEN 0.25 ELSE 0 END AS lost_t
    FROM waits
    JOIN derived.periods USING (period)
    LEFT JOIN derived.reserve USING (block)
)
SELECT block, period, round(costs_lost_crush_per_t * lost_t, 1) AS per_t
FROM prices, setup.settings
WHERE per_t > 0;
