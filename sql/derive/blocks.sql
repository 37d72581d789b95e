-- reads: derived.days, derived.fields, derived.members, derived.periods, derived.profile_days
-- reads: derived.profiles, derived.rates, derived.register, derived.standing, linked.sector_blocks
-- reads: linked.sectors, setup.fronts, setup.horizon, setup.settings
-- makes: derived.blocks, derived.block_windows, derived.preferences, derived.reach

-- A block's place and rates come from all its fields, cut or not, so that they hold from night to
-- night. Rates are harmonic means: tonnes over the hours that they take.
CREATE OR REPLACE TABLE derived.blocks AS
WITH by_machine AS (
    SELECT block, sum(tonnes) AS mechanical_t FROM derived.standing WHERE mode = 'mechanical' GROUP BY block
)
SELECT
    block,
    bool_or(m.own) AS own,
    count(*) AS fields,
    round(sum(f.estimate_t / f.tch), 4) AS area_ha,
    round(sum(f.estimate_t), 3) AS estimate_t,
    round(sum(f.tonnes), 3) AS tonnes,
    round(sum(f.estimate_t) / sum(f.estimate_t / f.tch), 4) AS tch,
    round(weighted_avg(f.x_km, f.estimate_t / f.tch), 4) AS x_km,
    round(weighted_avg(f.y_km, f.estimate_t / f.tch), 4) AS y_km,
    round(weighted_avg(f.lon, f.estimate_t / f.tch), 7) AS lon,
    round(weighted_avg(f.lat, f.estimate_t / f.tch), 7) AS lat,
    round(weighted_avg(f.haul_km, f.estimate_t), 4) AS haul_km,
    round(sum(f.estimate_t) / sum(f.estimate_t / x.harvest_tph), 4) AS harvest_tph,
    round(sum(f.estimate_t) / sum(f.estimate_t / x.transport_tph), 4) AS transport_tph,
    least(1, round(coalesce(
        any_value(mechanical_t) / nullif(sum(f.tonnes), 0),
        weighted_avg(r.mechanical_share, f.estimate_t)
    ), 10)) AS mechanical_share,
    round(weighted_avg(r.vinasse_share, f.estimate_t / f.tch), 6) AS vinasse_share,
    mode(f.cycle ORDER BY f.field) AS cycle,
    round(weighted_avg(f.replant::INT, f.estimate_t / f.tch), 6) AS replant_share
FROM derived.fields f
JOIN derived.members m USING (field, block)
JOIN derived.register r USING (field)
JOIN derived.rates x USING (field)
JOIN by_machine USING (block)
GROUP BY block;

-- A block is open on the days when all its standing fields are. If there is no such day, as in
-- some of a mill's own blocks, it is open when the most tonnes are.
CREATE OR REPLACE TEMP TABLE block_days AS
WITH weights AS (
    SELECT block, profile, sum(f.estimate_t) AS weight
    FROM derived.fields f
    JOIN derived.profiles USING (field)
    JOIN derived.blocks b USING (block)
    WHERE f.tonnes > 0 OR b.tonnes = 0
    GROUP BY block, profile
),
shares AS (
    SELECT block, profile, weight / sum(weight) OVER (PARTITION BY block) AS share FROM weights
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
    max(open_share) AS open_share,
    arg_max(score, day) AS last_score,
    closes < any_value(as_of) AS overdue
FROM block_days, setup.horizon
GROUP BY block;

-- A period is open if the window covers half of it, or else if none holds more of the window.
CREATE OR REPLACE TABLE derived.preferences AS
WITH open_days AS (
    SELECT block, day, score FROM block_days
    UNION ALL
    SELECT block, day, last_score - windows_overdue_points_per_month * (day - closes) / days_per_month
    FROM derived.block_windows, derived.days, setup.settings
    WHERE overdue AND windows_cut_overdue
)
SELECT block, period, round(avg(score), 3) AS score
FROM open_days
JOIN derived.days USING (day)
JOIN derived.periods p USING (period)
GROUP BY block, period, p.days
QUALIFY 2 * count(*) >= p.days OR count(*) = max(count(*)) OVER (PARTITION BY block);

-- The blocks that each front may cut, and the least it cuts on a visit.
CREATE OR REPLACE TABLE derived.reach AS
WITH sectors AS (
    SELECT front, block FROM linked.sectors JOIN derived.members USING (field)
    UNION
    SELECT front, block FROM linked.sector_blocks
    UNION
    SELECT front, block FROM setup.fronts, derived.blocks WHERE NOT has_sector
)
SELECT
    front,
    block,
    CASE WHEN f.mode = 'manual' THEN 1 - mechanical_share ELSE mechanical_share END AS share,
    least(f.min_lot_t, b.tonnes * share) AS min_lot_t
FROM sectors
JOIN setup.fronts f USING (front)
JOIN derived.blocks b USING (block)
WHERE share > 0;
