-- reads: derived.block_sites, derived.block_stops, derived.days, derived.ground_days
-- reads: derived.periods, derived.preferences, derived.reserve, setup.settings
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
-- A stop and a gauge tell of the same rain, so the greater loss holds, and not their product.
CREATE OR REPLACE TABLE derived.block_workable AS
WITH days AS (
    SELECT
        block,
        period,
        hours,
        coalesce(least(1, least(workable, unstopped) / nullif(1 - (stopped_h - mill_stopped_h) / 24, 0)), 1) AS share
    FROM (SELECT block FROM block_weather UNION SELECT block FROM derived.block_stops)
    CROSS JOIN derived.days
    LEFT JOIN block_weather USING (block, day)
    LEFT JOIN derived.block_stops USING (block, day)
    WHERE period IS NOT NULL
),
periods AS (
    SELECT block, period, round(sum(share * hours) / nullif(sum(hours), 0), 3) AS share
    FROM days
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
    JOIN derived.days USING (day)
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
