-- reads: clean.actuals, derived.received_actuals, linked.actuals, raw.files, setup.settings
-- makes: derived.all_actuals, derived.actuals, derived.absent_actuals, derived.actuals_outcomes

-- The usable rows up to today, in the order in which they were sent.
CREATE OR REPLACE TEMP TABLE candidates AS
WITH silent AS (
    -- A file that is there and gave no row is empty or unreadable, and takes nothing back.
    SELECT f.file FROM raw.files f
    WHERE input = 'actuals' AND NOT EXISTS (
        FROM (SELECT DISTINCT file FROM clean.actuals) a WHERE starts_with(a.file, f.file)
    )
)
SELECT
    a.* REPLACE (coalesce(to_date, false) AS to_date),
    date >= season_start AS in_season,
    replanning_repeated_actuals = 'add' AS adding,
    earlier AND CASE nightly_actuals
        WHEN 'new days' THEN false
        WHEN 'whole record' THEN if(
            in_season,
            receipt < max(receipt) FILTER (earlier) OVER (PARTITION BY file)
                OR NOT EXISTS (FROM silent WHERE starts_with(a.file, silent.file)),
            receipt < max(receipt) OVER (PARTITION BY date)
        )
        ELSE corrected_in IS NOT NULL
    END AS withdrawn,
    dense_rank() OVER (ORDER BY receipt, sent_on NULLS FIRST, file_order) AS turn
FROM derived.received_actuals a, setup.settings
WHERE usable AND date <= news_until;

-- A row sent again replaces the earlier one: the same load, a field's total so far, or the total
-- of a date, front and field. Different loads add up.
CREATE OR REPLACE TEMP TABLE counted AS
WITH latest AS (
    FROM candidates
    WHERE NOT withdrawn
    QUALIFY rank() OVER (
        PARTITION BY in_season, coalesce(load_id, concat_ws('|', date, front_id, field_id))
        ORDER BY turn DESC, if(adding AND load_id IS NULL, 0, "row") DESC
    ) = 1
),
rivals AS (
    SELECT
        *,
        max(turn) FILTER (to_date) OVER (PARTITION BY in_season, field_id) AS so_far_turn,
        max(turn) FILTER (load_id IS NULL) OVER same_day AS total_turn,
        max(turn) FILTER (load_id IS NOT NULL AND tonnes > 0) OVER same_day AS loads_turn
    FROM latest
    WINDOW same_day AS (PARTITION BY date, front_id, field_id)
)
FROM rivals
WHERE turn >= coalesce(so_far_turn, 0) AND CASE
    WHEN load_id IS NULL THEN turn >= coalesce(loads_turn, 0)
    -- A day's total and its loads are the same cane, and the later sent count.
    ELSE tonnes < 0 OR loads_turn >= coalesce(total_turn, 0) OR total_turn IS NULL
END;

-- One row for each date, front and field, of this season and of earlier ones.
CREATE OR REPLACE TABLE derived.all_actuals AS
SELECT
    date,
    front_id AS front,
    field_id AS field,
    sum(tonnes) AS tonnes,
    coalesce(bool_or(finished), false) AS finished,
    weighted_avg(sugar_kg_per_t, if(tonnes > 0, tonnes, NULL)) AS sugar_kg_per_t,
    weighted_avg(age_months, if(tonnes > 0, tonnes, NULL)) AS age_months,
    bool_or(to_date) AS to_date,
    min(file) AS file,
    max("row") AS "row"
FROM counted
GROUP BY date, front_id, field_id
ORDER BY date, front_id, field_id;

-- The front may be blank or retired, and the field may have left the register.
CREATE OR REPLACE TABLE derived.actuals AS
FROM derived.all_actuals WHERE date >= (SELECT season_start FROM setup.settings);

-- This season's rows that tonight's files lack: those that still count, and those that were
-- lately withdrawn.
CREATE OR REPLACE TABLE derived.absent_actuals AS
SELECT date, front_id AS front, field_id AS field, tonnes, file, load_id, false AS withdrawn
FROM counted
WHERE earlier AND in_season
UNION ALL
SELECT date, front_id, field_id, tonnes, file, load_id, true
FROM candidates c
WHERE withdrawn AND recent AND in_season AND NOT EXISTS (
    FROM derived.actuals a
    WHERE (a.date, a.front, a.field) IS NOT DISTINCT FROM (c.date, c.front_id, c.field_id)
);

CREATE OR REPLACE TABLE derived.actuals_outcomes AS
SELECT
    CASE
        WHEN a.date < s.season_start THEN 'before the season'
        WHEN a.date > s.news_until THEN 'after the date of the plan'
        WHEN used.file IS NULL THEN 'replaced by a later row'
        ELSE 'used'
    END AS outcome,
    1 AS records, NULL::DOUBLE AS area_ha, a.tonnes
FROM linked.actuals a
LEFT JOIN (SELECT DISTINCT file, "row" FROM counted WHERE NOT earlier) used USING (file, "row")
CROSS JOIN setup.settings s;
