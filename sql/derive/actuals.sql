-- reads: clean.actuals, derived.received_actuals, linked.actuals, raw.files, raw.records
-- reads: setup.settings
-- makes: derived.all_actuals, derived.actuals, derived.absent_actuals, derived.actuals_outcomes
-- makes: derived.check_balances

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
WHERE usable AND date <= news_until AND coalesce(weighed_at <= news_until_time, true);

-- A row sent again replaces the earlier one: the same load, or the total of a date, front and
-- field. Different loads add up.
CREATE OR REPLACE TEMP TABLE daily_rows AS
WITH latest AS (
    FROM candidates
    WHERE NOT withdrawn AND NOT to_date
    QUALIFY rank() OVER (
        PARTITION BY in_season, coalesce(load_id, concat_ws('|', date, front_id, field_id))
        ORDER BY turn DESC, if(adding AND load_id IS NULL, 0, "row") DESC
    ) = 1
),
rivals AS (
    SELECT
        *,
        max(turn) FILTER (load_id IS NULL) OVER same_day AS total_turn,
        max(turn) FILTER (load_id IS NOT NULL AND tonnes > 0) OVER same_day AS loads_turn
    FROM latest
    WINDOW same_day AS (PARTITION BY date, front_id, field_id)
)
FROM rivals
WHERE CASE
    WHEN load_id IS NULL THEN turn >= coalesce(loads_turn, 0)
    -- A day's total and its loads are the same cane, and the later sent count.
    ELSE tonnes < 0 OR loads_turn >= coalesce(total_turn, 0) OR total_turn IS NULL
END;

-- A register gives each field's total so far, and does not say up to which day. What follows works
-- out how much of the daily rows each total includes, so that the rest of it is an opening balance.
CREATE OR REPLACE TEMP TABLE running AS
SELECT in_season, field_id, date, sum(sum(tonnes)) OVER (PARTITION BY in_season, field_id ORDER BY date) AS so_far_t
FROM daily_rows
GROUP BY in_season, field_id, date;

-- The totals of the first register that was received, and of the latest.
CREATE OR REPLACE TEMP TABLE totals AS
(
    SELECT DISTINCT ON (in_season, field_id) *, 'first' AS version
    FROM (
        FROM candidates
        WHERE to_date
        QUALIFY first_receipt IS NOT DISTINCT FROM min(first_receipt) OVER (PARTITION BY in_season)
    )
    ORDER BY in_season, field_id, turn, "row"
)
UNION ALL
(
    SELECT DISTINCT ON (in_season, field_id) *, 'latest'
    FROM candidates
    WHERE to_date AND NOT withdrawn
    ORDER BY in_season, field_id, turn DESC, "row" DESC
);

-- A register reaches the last date that it holds. It also reaches a day on which a field's daily
-- rows add up to its total, unless by then another field had sent more than the register shows.
CREATE OR REPLACE TEMP TABLE reach AS
WITH versions AS (
    SELECT
        in_season, version,
        greatest(max(date) FILTER (NOT undated), max(sent_on) - 1, DATE '0001-01-01') AS last_date
    FROM totals
    GROUP BY in_season, version
),
compared AS (
    SELECT
        in_season, version, last_date, r.date, abs(so_far_t - t.tonnes) < 0.5 AND so_far_t > 0 AS matches,
        min(r.date) FILTER (r.date > last_date AND so_far_t > 1.02 * coalesce(t.tonnes, 0))
            OVER (PARTITION BY in_season, version) AS lacks_from
    FROM versions
    LEFT JOIN running r USING (in_season)
    LEFT JOIN totals t USING (in_season, version, field_id)
)
SELECT
    in_season, version, any_value(lacks_from) AS lacks_from,
    greatest(any_value(last_date), max(date) FILTER (matches AND coalesce(date < lacks_from, true))) AS until
FROM compared
GROUP BY in_season, version;

CREATE OR REPLACE TEMP TABLE balances AS
WITH within_reach AS (
    SELECT
        in_season, version, field_id, t.tonnes,
        least(t.tonnes, coalesce(arg_max(so_far_t, r.date) FILTER (
            r.date <= until AND (so_far_t <= 1.02 * t.tonnes OR (NOT undated AND r.date <= t.date))
        ), 0)) AS included_t,
        coalesce(arg_max(so_far_t, r.date), 0) AS daily_t
    FROM totals t
    JOIN reach USING (in_season, version)
    LEFT JOIN running r USING (in_season, field_id)
    GROUP BY in_season, version, field_id, t.tonnes
),
shares AS (
    -- Whatever a total has gained since the first register is also cane of the daily rows.
    SELECT
        in_season, field_id, now.daily_t, now.tonnes = opening.tonnes AS as_first_sent,
        now.tonnes - coalesce(opening.tonnes - opening.included_t, 0) AS gained_t,
        greatest(0, least(now.daily_t, greatest(now.included_t, gained_t))) AS included_t
    FROM (FROM within_reach WHERE version = 'latest') now
    LEFT JOIN (FROM within_reach WHERE version = 'first') opening USING (in_season, field_id)
)
SELECT
    t.* EXCLUDE (version) REPLACE (
        t.tonnes - included_t AS tonnes,
        -- An opening balance was cut before the daily rows began, so it is no news of yesterday.
        CASE
            WHEN undated AND in_season AND gained_t <= daily_t + 0.5 THEN least(
                date, greatest(season_start, coalesce((SELECT min(date) - 1 FROM running WHERE in_season), date))
            )
            ELSE date
        END AS date
    ),
    included_t,
    daily_t,
    as_first_sent
FROM totals t
JOIN shares USING (in_season, field_id)
CROSS JOIN setup.settings
WHERE version = 'latest';

-- Daily rows that are added to a total which could hold them, where nothing shows that it does not.
CREATE OR REPLACE TABLE derived.check_balances AS
SELECT min(file) AS file, min(field_id, 5) AS fields, sum(daily_t - included_t) AS unsure_t
FROM balances b
JOIN reach ON reach.in_season AND version = 'latest'
WHERE b.in_season AND lacks_from IS NULL AND sent_on IS NULL AND NOT finished
    -- A total that has grown since the first register shows how many of them it holds.
    AND (included_t = 0 OR as_first_sent) AND daily_t > 1.02 * included_t;

CREATE OR REPLACE TEMP TABLE counted AS
FROM daily_rows
UNION ALL BY NAME
FROM balances WHERE tonnes > 0.005 OR finished OR included_t = 0;

-- One row for each date, front and field, of this season and of earlier ones.
CREATE OR REPLACE TABLE derived.all_actuals AS
SELECT
    date,
    front_id AS front,
    field_id AS field,
    sum(tonnes) AS tonnes,
    -- A total that came with no date was cut by this date, on days that nobody recorded.
    coalesce(sum(tonnes) FILTER (undated), 0) AS undated_t,
    coalesce(bool_or(finished), false) AS finished,
    weighted_avg(sugar_kg_per_t, if(tonnes > 0, tonnes, NULL)) AS sugar_kg_per_t,
    weighted_avg(age_months, if(tonnes > 0, tonnes, NULL)) AS age_months,
    bool_or(to_date) AS to_date,
    max(weighed_at) FILTER (tonnes > 0) AS weighed_at,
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
        WHEN a.date > s.news_until OR a.weighed_at > s.news_until_time THEN 'after the date of the plan'
        WHEN used.file IS NULL THEN 'replaced by a later row'
        ELSE 'used'
    END AS outcome,
    1 AS records, NULL::DOUBLE AS area_ha, a.tonnes - coalesce(included_t, 0) AS tonnes
FROM linked.actuals a
LEFT JOIN (
    SELECT file, "row", 0 AS included_t FROM daily_rows WHERE NOT earlier
    UNION SELECT file, "row", included_t FROM balances WHERE NOT earlier
) used USING (file, "row")
CROSS JOIN setup.settings s
UNION ALL
SELECT 'also in the daily rows', 0, NULL, included_t FROM balances WHERE NOT earlier
UNION ALL
SELECT 'cancelled or reversed', 0, NULL, coalesce(stated.tonnes, 0) - a.tonnes
FROM clean.actuals a
JOIN raw.records stated ON stated.input = 'actuals' AND stated.file = a.file AND stated.row = a.row;
