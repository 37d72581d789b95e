-- reads: setup.settings
-- makes: plan.mill_day, plan.by_day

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
