-- reads: derived.standing, plan.by_day, plan.field_state, plan.fronts, plan.periods
-- reads: published.dispatch, published.schedule, setup.settings
-- makes: published.field_order, published.cutting_orders

-- A block's fields queue up for each harvest mode, and its lots take them in order of time.
-- What a field has left in each mode comes from derived.standing, as the block's shares do.
CREATE OR REPLACE TABLE published.field_order AS
WITH shares AS (
    FROM plan.field_state
    JOIN (SELECT field, mode, tonnes AS mode_t FROM derived.standing) USING (field)
),
queue AS (
    SELECT
        *,
        sum(mode_t) OVER (
            PARTITION BY block, mode ORDER BY cut_t + assumed_t > 0 DESC, walk
        ) AS up_to_t
    FROM shares
    WHERE block IS NOT NULL AND mode_t > 0
),
takers AS (
    SELECT
        schedule.*,
        position,
        sum(tonnes) OVER (
            PARTITION BY block, mode ORDER BY start_time, position, sequence
        ) AS up_to_t
    FROM published.schedule JOIN plan.fronts USING (front, mode)
    WHERE tonnes > 0
),
taken AS (
    SELECT
        takers.*,
        queue.field,
        queue.farm,
        queue.tch,
        takers.up_to_t - takers.tonnes AS before_t,
        greatest(before_t, queue.up_to_t - mode_t) - before_t AS first_t,
        least(takers.up_to_t, queue.up_to_t) - before_t AS last_t,
        (epoch(end_time) - epoch(start_time)) / takers.tonnes AS seconds_per_t
    FROM takers JOIN queue USING (block, mode)
)
SELECT
    front,
    period,
    sequence,
    visit,
    row_number() OVER (PARTITION BY front, visit ORDER BY sequence, first_t) AS step,
    block,
    farm,
    field,
    last_t - first_t AS tonnes,
    (last_t - first_t) / nullif(tch, 0) AS area_ha,
    taken.start_time + to_seconds(round(first_t * seconds_per_t)) AS start_time,
    taken.start_time + to_seconds(round(last_t * seconds_per_t)) AS end_time
FROM taken
WHERE last_t - first_t > 0.001
ORDER BY position, sequence, first_t;

CREATE OR REPLACE TABLE published.cutting_orders AS
SELECT
    date,
    front,
    block,
    farm,
    field,
    min(day_start) AS start_time,
    max(day_end) AS end_time,
    sum(day_t) AS tonnes,
    sum(day_t) / nullif(any_value(tch), 0) AS area_ha,
    any_value(trucks) AS trucks
FROM plan.by_day('published.field_order')
JOIN (SELECT field, tch FROM plan.field_state) USING (field)
JOIN plan.fronts USING (front)
LEFT JOIN (SELECT date, front, trucks FROM published.dispatch) USING (date, front)
WHERE date < (SELECT min(start_time)::DATE FROM plan.periods) + (SELECT to_days(report_days::INT) FROM setup.settings)
GROUP BY date, position, front, visit, block, farm, field
ORDER BY position, start_time, end_time;
