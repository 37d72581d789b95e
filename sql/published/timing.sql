-- reads: plan.lots, plan.periods, setup.settings
-- makes: plan.timed, plan.mill_day, plan.by_day

-- The model fixes a lot's period and order, not its hour. Moves take their own time, and cutting
-- is paced over the rest of the period, so that the mill is fed evenly.
CREATE OR REPLACE TABLE plan.timed AS
WITH loaded AS (
    SELECT
        lots.*,
        periods.start_time AS period_start,
        epoch(periods.end_time) - epoch(periods.start_time) AS period_s,
        sum(cutting_h) OVER shift AS all_cutting_h,
        sum(moving_h) OVER shift AS all_moving_h,
        -- Model 1A charges no moves, so its work can add up to more than the period.
        greatest(periods.usable_h, all_cutting_h + all_moving_h, 1e-9) AS span_h
    FROM plan.lots JOIN plan.periods USING (period)
    WINDOW shift AS (PARTITION BY front, period)
),
shares AS (
    SELECT
        *,
        moving_h / span_h AS moving_share,
        coalesce(cutting_h / nullif(all_cutting_h, 0), 0) * (1 - all_moving_h / span_h)
            AS cutting_share
    FROM loaded
),
ends AS (
    SELECT
        *,
        period_start + to_seconds(round(period_s * sum(moving_share + cutting_share) OVER (
            PARTITION BY front, period ORDER BY sequence
        ))) AS end_time
    FROM shares
)
SELECT
    *,
    lag(end_time, 1, period_start) OVER (PARTITION BY front, period ORDER BY sequence)
        AS leave_time,
    least(leave_time + to_seconds(round(period_s * moving_share)), end_time) AS start_time
FROM ends;

-- The mill's day may start after midnight.
CREATE OR REPLACE MACRO plan.mill_day(moment) AS
(moment - to_hours((SELECT nightly_day_starts_h FROM setup.settings)))::DATE;

-- Cuts each row of a table where the mill's day ends, and shares its tonnes between the days.
CREATE OR REPLACE MACRO plan.by_day(source) AS TABLE
SELECT
    * EXCLUDE (day_begins, start_time, end_time, tonnes),
    day_begins::DATE AS date,
    greatest(start_time, day_begins) AS day_start,
    least(end_time, day_begins + INTERVAL 1 DAY) AS day_end,
    tonnes * coalesce(
        epoch(day_end - day_start) / nullif(epoch(end_time) - epoch(start_time), 0), 1
    ) AS day_t
FROM (
    SELECT
        * EXCLUDE (day_offset),
        unnest(generate_series(
            (start_time - day_offset)::DATE + day_offset,
            greatest(start_time, end_time - INTERVAL 1 SECOND),
            INTERVAL 1 DAY
        )) AS day_begins
    FROM query_table(source), (SELECT to_hours(nightly_day_starts_h) AS day_offset FROM setup.settings)
);
