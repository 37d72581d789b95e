-- reads: derived.days, derived.order_fields, derived.own_blocks, derived.register, derived.risks
-- reads: derived.sprayed, derived.tonnes, linked.order_places, linked.window_places
-- reads: derived.seed_fields, setup.calendar
-- reads: setup.month_parts, setup.settings
-- makes: derived.profiles, derived.profile_days, derived.eligibility, derived.profile_weeks

-- Fields that ripen alike share a profile, which is scored once for each day of the season.

-- The mill's own rows, each under the profile of the field, block or variety that it names.
CREATE OR REPLACE TEMP TABLE own_rows AS
SELECT
    *,
    CASE
        WHEN field IS NOT NULL THEN 'field ' || field_id
        WHEN block IS NOT NULL THEN 'block ' || block_id
        ELSE 'variety ' || variety
    END AS profile
FROM linked.window_places;

CREATE OR REPLACE TEMP TABLE usual_profiles AS
WITH own AS (SELECT DISTINCT profile FROM own_rows),
classed AS (
    SELECT
        r.field,
        r.growing_since,
        r.risks,
        coalesce(by_field.profile, by_block.profile, by_variety.profile) AS own_profile,
        CASE
            WHEN own_profile IS NOT NULL THEN 'table'
            ELSE s.windows_method
        END AS method,
        -- With no date of last cut, the field is taken to have been cut when its variety ripens.
        coalesce(r.cycle || '_' || coalesce(m.part, r.cycle), 'unplanted') AS calendar_row,
        (s.season_start - r.growing_since) / s.days_per_month AS age_at_start,
        s.windows_youngest_months AS youngest_months
    FROM derived.register r
    LEFT JOIN derived.own_blocks b USING (field)
    LEFT JOIN own by_field ON by_field.profile = 'field ' || r.field
    LEFT JOIN own by_block ON by_block.profile = 'block ' || b.block
    LEFT JOIN own by_variety ON by_variety.profile = 'variety ' || r.variety
    LEFT JOIN setup.month_parts m ON m.month = month(r.growing_since)
    CROSS JOIN setup.settings s
)
SELECT
    field,
    method,
    CASE WHEN method = 'calendar' THEN calendar_row END AS calendar_row,
    CASE WHEN method = 'calendar' THEN risks END AS risks,
    CASE WHEN method = 'age' THEN growing_since END AS growing_since,
    CASE
        WHEN method = 'table' THEN own_profile
        WHEN method = 'age' THEN 'since ' || growing_since
        WHEN age_at_start < youngest_months THEN NULL
        ELSE array_to_string(list_prepend(calendar_row, risks), ' + ')
    END AS profile
FROM classed;

CREATE OR REPLACE TEMP TABLE usual_days AS
WITH used AS (
    SELECT DISTINCT * EXCLUDE (field) FROM usual_profiles WHERE profile IS NOT NULL
),
calendar_months AS (
    SELECT u.profile, c.month, c.score + coalesce(sum(r.score), 0) AS score
    FROM used u
    JOIN setup.calendar c ON c.name = u.calendar_row
    LEFT JOIN derived.risks r ON r.month = c.month AND list_contains(u.risks, r.name)
    GROUP BY u.profile, c.month, c.score
),
own_days AS (
    -- A profile with no scores at all is a plain window. Where rows overlap, the last one holds.
    SELECT profile, day, CASE WHEN scored THEN score ELSE 0 END AS score
    FROM (SELECT *, count(score) OVER (PARTITION BY profile) > 0 AS scored FROM own_rows) o
    SEMI JOIN used USING (profile)
    JOIN derived.days d
        ON day BETWEEN coalesce(start, DATE '0001-01-01') AND coalesce("end", DATE '9999-12-31')
    WHERE o.month IS NULL OR o.month = month(day)
    QUALIFY row_number() OVER (PARTITION BY profile, day ORDER BY file_order DESC, "row" DESC) = 1
),
ages AS (
    SELECT
        profile,
        day,
        (day - growing_since) / days_per_month AS months,
        (season_start - growing_since) / days_per_month > windows_age_max_months AS overdue
    FROM used, derived.days, setup.settings
    WHERE method = 'age'
)
SELECT profile, day, score
FROM calendar_months
JOIN derived.days ON month = month(day)
UNION ALL
SELECT profile, day, score
FROM own_days
WHERE score IS NOT NULL
UNION ALL
SELECT profile, day, windows_age_best_score - windows_age_points_per_month * abs(months - windows_age_best_months)
FROM ages, setup.settings
WHERE months BETWEEN windows_age_min_months AND windows_age_max_months OR (overdue AND windows_cut_overdue);

-- The least age trims a window, and a ripener replaces it. Burnt cane that would have none gets one.
CREATE OR REPLACE TEMP TABLE field_windows AS
WITH usual AS (
    SELECT
        profile, min(day) AS first_day, max(day) AS last_day, max(score) AS best_score,
        arg_max(score, day) AS last_score
    FROM usual_days
    GROUP BY profile
),
urgent AS (
    SELECT DISTINCT f.field, true AS is_urgent
    FROM derived.order_fields f
    JOIN linked.order_places USING (file, "row")
    WHERE kind IN ('first', 'burnt') AND NOT lapsed
)
SELECT
    field,
    p.profile AS usual_profile,
    last_day,
    last_score,
    coalesce(best_score, windows_age_best_score) AS best_score,
    opens IS NOT NULL AS sprayed,
    r.growing_since + ceil(nullif(windows_min_age_months, 0) * days_per_month)::INT AS of_age,
    greatest(of_age, opens) AS not_before,
    coalesce(is_urgent, false) AND coalesce(not_before > last_day, last_day IS NULL) AS forced,
    CASE WHEN forced THEN season_start WHEN sprayed OR of_age > first_day THEN not_before END
        AS own_opens,
    CASE WHEN forced THEN season_end WHEN sprayed THEN greatest(closes, of_age + 6) END
        AS own_closes,
    CASE
        WHEN own_opens IS NULL THEN p.profile
        ELSE concat(p.profile, ' from ', own_opens, ' to ' || own_closes)
    END AS profile
FROM usual_profiles p
JOIN derived.register r USING (field)
LEFT JOIN usual USING (profile)
LEFT JOIN urgent USING (field)
LEFT JOIN derived.sprayed spraying USING (field)
CROSS JOIN setup.settings;

CREATE OR REPLACE TABLE derived.profiles AS
SELECT p.* EXCLUDE (profile), w.profile, not_before, sprayed
FROM usual_profiles p
JOIN field_windows w USING (field);

CREATE OR REPLACE TABLE derived.profile_days AS
WITH used AS (SELECT DISTINCT * EXCLUDE (field, of_age, not_before, sprayed, forced) FROM field_windows)
SELECT u.profile, day, score
FROM used u
JOIN usual_days d ON d.profile = u.usual_profile
WHERE own_closes IS NULL AND coalesce(day >= own_opens, true)
UNION ALL
SELECT profile, day, best_score
FROM used
JOIN derived.days ON day BETWEEN own_opens AND own_closes
UNION ALL
-- Cane that comes of age as its window closes, or later, is overdue and still gets four weeks.
SELECT profile, day, last_score - windows_overdue_points_per_month * (day - last_day) / days_per_month
FROM used
JOIN derived.days ON day BETWEEN own_opens AND own_opens + 27
CROSS JOIN setup.settings
WHERE own_closes IS NULL AND day > last_day AND windows_cut_overdue;

-- Why a field is in no block; null if it is planned.
CREATE OR REPLACE TABLE derived.eligibility AS
SELECT
    r.field,
    CASE
        WHEN NOT r.in_table AND s.has_table THEN 'not in the field table'
        WHEN r.land_use = 'seed' THEN 'seed cane'
        WHEN r.land_use = 'replanting' THEN 'under replanting'
        WHEN r.land_use <> 'mill' THEN 'not cane'
        WHEN r.x_km IS NULL THEN 'no polygon or coordinates'
        WHEN t.estimate_t IS NULL THEN 'no estimate or yield history'
        WHEN t.estimate_t = 0 THEN 'estimated at no cane'
        WHEN t.tch IS NULL THEN 'no area'
        WHEN p.profile IS NULL AND p.method = 'age' THEN 'no date of planting or last cut'
        WHEN p.profile IS NULL THEN 'too young this season'
        WHEN open.profile IS NULL AND NOT sprayed AND not_before > s.season_end
            THEN 'too young this season'
        WHEN open.profile IS NULL THEN 'no open window this season'
        WHEN seed_t > t.estimate_t - 0.01 THEN 'reserved for seed'
    END AS left_out
FROM derived.register r
LEFT JOIN derived.tonnes t USING (field)
JOIN derived.profiles p USING (field)
LEFT JOIN (SELECT DISTINCT profile FROM derived.profile_days) open USING (profile)
LEFT JOIN (SELECT field, sum(tonnes) AS seed_t FROM derived.seed_fields GROUP BY field) USING (field)
CROSS JOIN setup.settings s;

-- The weeks of the season in which a profile is mostly open, by which fields are grouped.
CREATE OR REPLACE TABLE derived.profile_weeks AS
SELECT profile, (day - season_start) // 7 AS week
FROM derived.profile_days, setup.settings
GROUP BY profile, week
QUALIFY count(*) >= least(4, max(count(*)) OVER (PARTITION BY profile));
