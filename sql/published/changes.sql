-- reads: plan.by_day, plan.last_schedule, plan.periods, plan.run, published.day_plan
-- makes: published.changes

CREATE OR REPLACE TEMP TABLE spells AS SELECT * EXCLUDE (date) FROM published.day_plan;

-- Periods differ from night to night, so the two plans are compared day by day.
CREATE OR REPLACE TABLE published.changes AS
WITH days AS (
    SELECT block, front, date, 0 AS new_t,
        -- The hours before a plan that starts in mid-shift are no change.
        day_t * if(day_start >= begins, 1, epoch(day_end - begins) / epoch(day_end - day_start)) AS old_t
    FROM plan.by_day('plan.last_schedule'), (SELECT min(start_time) AS begins FROM plan.periods)
    WHERE day_end > begins
    UNION ALL
    SELECT block, front, date, day_t, 0 FROM plan.by_day('spells')
),
ahead AS (
    SELECT block, front, date, sum(old_t) AS was_t, sum(new_t) AS now_t
    FROM days
    WHERE (SELECT has_last_plan FROM plan.run)
    GROUP BY ALL
),
compared AS (
    -- Differences of under a tonne are rounding.
    SELECT
        block,
        min(date) FILTER (abs(now_t - was_t) >= 1) AS date,
        string_agg(DISTINCT front, ', ' ORDER BY front) FILTER (was_t >= 1) AS old_front,
        string_agg(DISTINCT front, ', ' ORDER BY front) FILTER (now_t >= 1) AS new_front,
        min(ahead.date) FILTER (was_t >= 1) AS old_start_date,
        min(ahead.date) FILTER (now_t >= 1) AS new_start_date,
        sum(was_t) AS old_t,
        sum(now_t) AS new_t
    FROM ahead
    GROUP BY block
)
SELECT
    *,
    CASE
        WHEN old_front IS NULL THEN 'added'
        WHEN new_front IS NULL THEN 'dropped'
        WHEN old_front <> new_front THEN 'front'
        WHEN new_start_date < old_start_date THEN 'earlier'
        WHEN new_start_date > old_start_date THEN 'later'
        WHEN abs(new_t - old_t) >= 1 THEN 'tonnes'
        ELSE 'pace'
    END AS change
FROM compared
WHERE date IS NOT NULL
ORDER BY date, block;
