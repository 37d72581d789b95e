-- reads: history.actuals, linked.actuals, setup.settings
-- makes: derived.absent_actuals, derived.actuals, derived.actuals_outcomes

-- One row for each date, front and field. A row sent again replaces the earlier one.
CREATE OR REPLACE TEMP TABLE sent AS
WITH in_season AS (
    SELECT a.*, s.replanning_repeated_actuals = 'add' AS adding
    FROM linked.actuals a, setup.settings s
    WHERE date BETWEEN season_start AND news_until
),
latest AS (
    FROM in_season
    QUALIFY rank() OVER (
        PARTITION BY date, front_id, field_id
        ORDER BY sent_on DESC NULLS LAST, file_order DESC, CASE WHEN adding THEN 0 ELSE "row" END DESC
    ) = 1
)
SELECT
    date,
    front_id AS front,
    field_id AS field,
    sum(tonnes) AS tonnes,
    coalesce(bool_or(finished), false) AS finished,
    min(file) AS file,
    max("row") AS "row",
    list("row") AS rows_used
FROM latest
GROUP BY date, front_id, field_id;

-- Rows that earlier runs loaded and that tonight's files lack. A mill that overwrites its file
-- with the latest days has not taken them back. One that sends those same days again, less a row,
-- has.
CREATE OR REPLACE TABLE derived.absent_actuals AS
WITH known AS (
    SELECT
        h.*,
        sent.date IS NOT NULL AS sent_again,
        h.date >= (SELECT min(date) FROM sent) AS in_range
    FROM history.actuals h
    LEFT JOIN sent USING (date, front, field)
    CROSS JOIN setup.settings s
    WHERE h.date BETWEEN s.season_start AND s.news_until AND s.has_actuals
)
SELECT
    * EXCLUDE (sent_again, in_range),
    coalesce(in_range AND (SELECT avg(sent_again::INT) >= 0.5 FROM known WHERE in_range), false)
        AS withdrawn
FROM known
WHERE NOT sent_again;

CREATE OR REPLACE TABLE derived.actuals AS
SELECT * EXCLUDE (rows_used) FROM sent
UNION ALL BY NAME
SELECT * EXCLUDE (withdrawn) FROM derived.absent_actuals WHERE NOT withdrawn;

DELETE FROM history.actuals
USING setup.settings s
WHERE date BETWEEN s.season_start AND s.news_until AND s.has_actuals;

INSERT INTO history.actuals BY NAME FROM derived.actuals ORDER BY date, front, field;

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
LEFT JOIN (SELECT file, unnest(rows_used) AS "row" FROM sent) used USING (file, "row")
CROSS JOIN setup.settings s;
