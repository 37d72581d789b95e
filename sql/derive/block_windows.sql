-- reads: derived.blocks, derived.days, derived.fields, derived.periods, derived.profile_days
-- reads: derived.period_spells, derived.profiles, setup.horizon, setup.settings
-- makes: derived.block_windows, derived.preferences, derived.over_age_prices

-- A block is open on the days when all its standing fields are. Blocks are split so that there are
-- such days; failing that, it is open when the most tonnes are.
CREATE OR REPLACE TEMP TABLE standing_fields AS
SELECT block, profile, not_before, sprayed, f.growing_since, f.estimate_t
FROM derived.fields f
JOIN derived.profiles USING (field)
JOIN derived.blocks b USING (block)
WHERE f.tonnes > 0 OR b.tonnes = 0;

CREATE OR REPLACE TEMP TABLE block_days AS
WITH shares AS (
    SELECT block, profile, sum(estimate_t) / sum(sum(estimate_t)) OVER (PARTITION BY block) AS share
    FROM standing_fields
    GROUP BY block, profile
)
SELECT block, day, round(sum(share), 6) AS open_share, weighted_avg(score, share) AS score
FROM shares
JOIN derived.profile_days USING (profile)
GROUP BY block, day
QUALIFY open_share = max(open_share) OVER (PARTITION BY block);

CREATE OR REPLACE TABLE derived.block_windows AS
SELECT
    block,
    min(day) AS opens,
    max(day) AS closes,
    arg_max(score, day) AS last_score,
    closes < any_value(as_of) AS overdue,
    any_value(not_before) AS not_before,
    any_value(sprayed) AS sprayed
FROM block_days
JOIN (
    SELECT block, max(not_before) AS not_before, bool_or(sprayed) AS sprayed
    FROM standing_fields
    GROUP BY block
) USING (block)
CROSS JOIN setup.horizon
GROUP BY block;

-- A period is open if the window covers half of it (all of it, for sprayed cane), or else if none
-- holds more of the window. A lot may be cut on any day of its period, so one that starts before
-- the least age or a ripener allows is closed. If that closes them all, the next one opens.
CREATE OR REPLACE TABLE derived.preferences AS
WITH open_days AS (
    SELECT block, day, score FROM block_days
    UNION ALL
    SELECT block, day, last_score - windows_overdue_points_per_month * (day - closes) / days_per_month
    FROM derived.block_windows, derived.days, setup.settings
    WHERE overdue AND windows_cut_overdue
),
in_window AS (
    SELECT block, period, round(avg(score), 3) AS score
    FROM open_days
    JOIN (SELECT DISTINCT day, period FROM derived.period_spells) USING (day)
    JOIN derived.periods p USING (period)
    JOIN derived.block_windows w USING (block)
    WHERE coalesce(p.first_day >= not_before, true)
    GROUP BY block, period, p.days, w.sprayed
    QUALIFY if(w.sprayed, 1, 2) * count(*) >= p.days
        OR count(*) = max(count(*)) OVER (PARTITION BY block)
)
FROM in_window
UNION ALL
SELECT block, arg_min(period, start_time), round(any_value(last_score), 3)
FROM derived.block_windows
JOIN derived.periods ON first_day >= not_before
WHERE NOT overdue AND block NOT IN (SELECT block FROM in_window)
GROUP BY block;

-- The price of a tonne for being over the greatest age in the middle of each period.
CREATE OR REPLACE TABLE derived.over_age_prices AS
SELECT
    block,
    period,
    round(any_value(windows_over_age_per_t_month) * weighted_avg(
        greatest(0, (first_day - growing_since + days / 2) / days_per_month - windows_max_age_months),
        estimate_t
    ), 4) AS per_t
FROM standing_fields, derived.periods, setup.settings
WHERE windows_max_age_months IS NOT NULL
GROUP BY block, period
HAVING per_t > 0;
