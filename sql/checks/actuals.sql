-- reads: derived.absent_actuals, derived.actuals, derived.days, derived.received_actuals
-- reads: linked.actuals, linked.stops, setup.settings
-- makes: derived.check_silent_days, derived.check_doubtful_actuals, derived.check_unplaced_actuals
-- makes: derived.check_copied_actuals

-- Days between the first and the last actuals on which nothing was cut and nothing stopped the fronts.
CREATE OR REPLACE VIEW derived.check_silent_days AS
WITH silent AS (
    SELECT day
    FROM derived.days d
    WHERE hours > 0 AND trucks > 0
        AND day BETWEEN (SELECT min(date) FROM derived.actuals)
            AND (SELECT max(date) FROM derived.actuals)
        AND day NOT IN (SELECT date FROM derived.actuals)
        AND NOT EXISTS (FROM linked.stops WHERE day BETWEEN start AND coalesce("end", start))
        -- Totals by field say nothing of the days on which it was cut.
        AND NOT EXISTS (FROM derived.actuals WHERE to_date)
)
SELECT nullif(count(*), 0) AS count, list_sort(max(day, 7)) AS days FROM silent;

-- Rows that a day's file had, and that it lacks now that it holds the same day again.
CREATE OR REPLACE VIEW derived.check_doubtful_actuals AS
SELECT file, {message: 'checks.place.field', name: field} AS place, date, tonnes
FROM derived.absent_actuals a, setup.settings
WHERE nightly_actuals IS NULL AND NOT withdrawn AND load_id IS NULL AND tonnes > 0
    AND EXISTS (FROM linked.actuals now WHERE now.file = a.file AND now.date = a.date);

-- Rows that were set aside, whose file has gone, and that nothing sent since has taken the place of.
CREATE OR REPLACE VIEW derived.check_unplaced_actuals AS
SELECT file, date, field, tonnes
FROM derived.received_actuals a, setup.settings
WHERE earlier AND NOT usable AND corrected_in IS NULL AND date >= season_start
    AND nightly_actuals IS DISTINCT FROM 'whole record'
    AND NOT EXISTS (
        FROM derived.received_actuals later
        WHERE later.usable AND later.receipt >= a.receipt AND later.date = a.date
            AND (later.field_id = a.field_id OR (later.tonnes = a.tonnes AND later.receipt > a.receipt))
    );

-- Two of tonight's files that hold mostly the same rows, and disagree on some. One is likely a stale
-- copy. Files that are dated, in a column or by the numbers in their names, correct one another.
CREATE OR REPLACE VIEW derived.check_copied_actuals AS
WITH sent AS (
    SELECT
        file, file_order, coalesce(load_id, concat_ws('|', date, front_id, field_id)) AS subject,
        max(sent_on) AS sent_on, sum(tonnes) AS tonnes
    FROM linked.actuals
    GROUP BY ALL
),
pairs AS (
    SELECT
        file,
        lag(file) OVER in_turn AS other_file,
        abs(tonnes - lag(tonnes) OVER in_turn) > 0.005
            AND sent_on IS NOT DISTINCT FROM lag(sent_on) OVER in_turn AS differs,
        greatest(file_rows, lag(file_rows) OVER in_turn) AS most_rows
    FROM (SELECT *, count(*) OVER (PARTITION BY file) AS file_rows FROM sent)
    WINDOW in_turn AS (PARTITION BY subject ORDER BY sent_on NULLS FIRST, file_order)
)
SELECT file, other_file, count(*) FILTER (differs) AS differing
FROM pairs
WHERE regexp_replace(file, '\d+', '', 'g') <> regexp_replace(other_file, '\d+', '', 'g')
GROUP BY file, other_file
HAVING differing > 0 AND count(*) > max(most_rows) / 2;
