-- reads: derived.actuals, derived.assumed, derived.eligibility, derived.field_turns
-- reads: derived.members, derived.rates, derived.register, derived.tonnes, setup.fronts
-- reads: derived.seed_fields, setup.settings
-- makes: derived.standing, derived.fields

-- Seed that comes from a nursery was never the mill's.
CREATE OR REPLACE TEMP TABLE reserved AS
SELECT field, round(sum(tonnes), 3) AS seed_t
FROM derived.seed_fields
SEMI JOIN (FROM derived.register WHERE land_use = 'mill') USING (field)
GROUP BY field;

-- What is left of each field, in each mode, after the actuals and the seed.
CREATE OR REPLACE TEMP TABLE unreported AS
WITH cut AS (
    SELECT
        field,
        sum(tonnes) AS cut_t,
        sum(tonnes) FILTER (mode = 'manual') AS by_hand_t,
        bool_or(finished) AS finished
    FROM derived.actuals
    LEFT JOIN setup.fronts USING (front)
    GROUP BY field
),
modes AS (
    SELECT
        field,
        m.block,
        coalesce(c.cut_t, 0) AS cut_t,
        coalesce(c.finished, false) AS finished,
        t.estimate_t - coalesce(seed_t, 0) AS for_mill_t,
        CASE
            WHEN c.finished OR m.block IS NULL THEN 0
            ELSE greatest(0, for_mill_t - coalesce(c.cut_t, 0))
        END AS left_t,
        -- A front that cuts more than its mode's share eats into the other's.
        least(
            left_t, greatest(0, for_mill_t * (1 - r.mechanical_share) - coalesce(c.by_hand_t, 0))
        ) AS manual,
        left_t - manual AS mechanical
    FROM derived.register r
    LEFT JOIN derived.tonnes t USING (field)
    LEFT JOIN derived.members m USING (field)
    LEFT JOIN cut c USING (field)
    LEFT JOIN reserved USING (field)
)
UNPIVOT modes ON manual, mechanical INTO NAME mode VALUE mode_t;

-- Work planned for days with no actuals is taken off its block, started fields first.
CREATE OR REPLACE TABLE derived.standing AS
WITH assumed AS (
    SELECT block, mode, sum(tonnes) AS block_t
    FROM derived.assumed
    JOIN setup.fronts USING (front)
    GROUP BY block, mode
),
queued AS (
    SELECT
        *,
        sum(mode_t) OVER (
            PARTITION BY block, mode ORDER BY turn NULLS LAST, cut_t = 0, field
        ) - mode_t AS ahead_t
    FROM unreported
    LEFT JOIN assumed USING (block, mode)
    LEFT JOIN derived.field_turns USING (field)
)
SELECT
    field,
    block,
    mode,
    cut_t,
    finished,
    least(mode_t, greatest(0, coalesce(block_t, 0) - ahead_t)) AS assumed_t,
    CASE
        WHEN sum(mode_t - assumed_t) OVER (PARTITION BY block, mode) < s.replanning_remnant_t THEN 0
        ELSE round(mode_t - assumed_t, 3)
    END AS tonnes
FROM queued, setup.settings s;

CREATE OR REPLACE TABLE derived.fields AS
WITH left_now AS (
    SELECT
        field,
        round(any_value(cut_t), 3) AS cut_t,
        round(sum(assumed_t), 3) AS assumed_t,
        any_value(finished) AS finished,
        round(sum(tonnes), 3) AS tonnes
    FROM derived.standing
    GROUP BY field
)
SELECT
    field, farm, farm_name, owner, owner_group, contract, ripen, budget_t, land_use,
    zone, block, left_out, area_ha, tch, estimate_t, tonnes_source, coalesce(seed_t, 0) AS seed_t,
    cut_t, assumed_t, finished, tonnes, variety, cycle, cut, growing_since, replant, risks, mechanical_share,
    haul_km, lon, lat, x_km, y_km, geometry, file, "row"
FROM derived.register
JOIN derived.eligibility USING (field)
JOIN derived.rates USING (field)
JOIN left_now USING (field)
LEFT JOIN reserved USING (field)
LEFT JOIN derived.tonnes USING (field)
LEFT JOIN derived.members USING (field)
ORDER BY field;
