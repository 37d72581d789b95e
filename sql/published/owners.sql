-- reads: derived.departed_fields, derived.quota_deliveries, derived.quota_fields, derived.quotas
-- reads: plan.mill_day, published.day_plan, published.fields
-- makes: published.owners, published.quota_results

CREATE OR REPLACE TABLE published.owners AS
WITH owned AS (
    FROM published.fields
    UNION ALL BY NAME
    SELECT field, owner, owner_group, cut_t, cut_t AS estimate_t, 0 AS assumed_t, 0 AS planned_t
    FROM derived.departed_fields
    WHERE field NOT IN (SELECT field FROM published.fields WHERE owner IS NOT NULL)
)
SELECT
    owner,
    mode(owner_group ORDER BY field) AS owner_group,
    arg_max(contract, (estimate_t, field)) AS contract,
    count(*) AS fields,
    coalesce(sum(estimate_t - coalesce(seed_t, 0)), 0) AS contracted_t,
    sum(cut_t + assumed_t) AS delivered_t,
    sum(planned_t) AS planned_t,
    coalesce(sum(greatest(0, estimate_t - seed_t - cut_t)) FILTER (status = 'left out'), 0)
        AS left_out_t,
    left_out_t + coalesce(
        sum(tonnes - planned_t) FILTER (status IN ('standover', 'partly planned')), 0
    ) AS standing_t,
    min(plan.mill_day(start_time)) AS next_date
FROM owned
WHERE owner IS NOT NULL AND (land_use = 'mill' OR cut_t > 0)
GROUP BY owner
ORDER BY owner;

CREATE OR REPLACE TABLE published.quota_results AS
WITH days AS (
    SELECT field, date, sum(tonnes) AS day_t FROM published.day_plan GROUP BY ALL
),
planned AS (
    SELECT
        q.quota,
        coalesce(sum(day_t) FILTER (f.field IS NOT NULL), 0) AS planned_t,
        coalesce(sum(day_t), 0) AS to_crush_t
    FROM derived.quotas q
    LEFT JOIN days ON date BETWEEN first_day AND last_day
    LEFT JOIN derived.quota_fields f ON f.quota = q.quota AND f.field = days.field
    GROUP BY q.quota
)
SELECT
    file, "row", party AS owner, first_day AS start_date, last_day AS end_date,
    greatest(min_t, min_share * (crushed_t + to_crush_t)) AS least_t,
    least(max_t, max_share * (crushed_t + to_crush_t)) AS most_t,
    delivered_t,
    planned_t,
    round(greatest(0, least_t - delivered_t - planned_t), 1) AS short_t,
    round(greatest(0, delivered_t + planned_t - most_t), 1) AS excess_t
FROM derived.quotas
JOIN derived.quota_deliveries USING (quota)
JOIN planned USING (quota)
ORDER BY quota;
