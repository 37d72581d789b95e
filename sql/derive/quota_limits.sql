-- reads: derived.actuals, derived.fields, derived.quota_fields, derived.quotas
-- reads: derived.terms, setup.horizon, setup.settings
-- makes: derived.quota_deliveries, derived.quota_limit_spans, derived.quota_limit_blocks
-- makes: derived.block_terms

-- Work that is taken as cut on days with no actuals is dated the eve of the plan.
CREATE OR REPLACE TABLE derived.quota_deliveries AS
WITH cut AS (
    SELECT field, date, tonnes FROM derived.actuals
    UNION ALL
    SELECT field, as_of - 1, assumed_t FROM derived.fields, setup.horizon WHERE assumed_t > 0
)
SELECT
    q.quota,
    coalesce(sum(tonnes) FILTER (f.field IS NOT NULL), 0) AS delivered_t,
    coalesce(sum(tonnes), 0) AS crushed_t
FROM derived.quotas q
LEFT JOIN cut ON date BETWEEN first_day AND last_day
LEFT JOIN derived.quota_fields f ON f.quota = q.quota AND f.field = cut.field
GROUP BY q.quota;

CREATE OR REPLACE TEMP TABLE named AS
WITH sides AS (
    SELECT *, false AS mean, min_t AS min, max_t AS max FROM derived.quotas
    UNION ALL
    SELECT *, true, min_share, max_share FROM derived.quotas
),
labelled AS (
    SELECT *, party || if(mean, ' %', '') || ' ' || first_day || '/' || last_day AS label
    FROM sides
    WHERE coalesce(min, max) IS NOT NULL
)
SELECT *, if(count(*) OVER (PARTITION BY label) > 1, label || ' #' || quota, label) AS name
FROM labelled;

CREATE OR REPLACE TABLE derived.quota_limit_spans AS
SELECT
    name,
    if(mean, 'share', 't') AS unit,
    mean,
    suppliers_quota_short_per_t AS short_price,
    suppliers_quota_excess_per_t AS excess_price,
    first_day, last_day, min, max,
    delivered_t AS so_far,
    if(mean, crushed_t, 0) AS so_far_t
FROM named
JOIN derived.quota_deliveries USING (quota)
CROSS JOIN setup.settings;

-- Blocks are split so that a quota covers all of a block's standing cane, or none.
CREATE OR REPLACE TABLE derived.quota_limit_blocks AS
SELECT DISTINCT name, block, 1.0 AS per_t
FROM named
JOIN derived.quota_fields USING (quota)
JOIN derived.fields f USING (field)
WHERE f.tonnes > 0 AND block IS NOT NULL;

-- A block of the mill's own may mix contracts. It takes their mean price, and any duty to cut.
CREATE OR REPLACE TABLE derived.block_terms AS
SELECT
    block,
    CASE WHEN count(standover_per_t) > 0
        THEN round(weighted_avg(coalesce(standover_per_t, costs_standover_per_t), tonnes), 6)
    END AS standover_per_t,
    bool_or(must_cut) AS must_cut
FROM derived.fields
JOIN derived.terms USING (field)
CROSS JOIN setup.settings
WHERE tonnes > 0
GROUP BY block;
