-- Under this many tonnes, what is left is rounding rather than cane.
SET VARIABLE crumb_t = 0.5;

CREATE MACRO planned_by(source, unit) AS TABLE
SELECT
    unit,
    sum(tonnes) AS planned_t,
    arg_min(front, (start_time, front)) AS front,
    min(start_time) AS start_time,
    max(end_time) AS end_time
FROM query_table(source)
WHERE tonnes > 0
GROUP BY unit;

CREATE TABLE blocks AS
SELECT
    block_state.*,
    coalesce(plan.planned_t, 0) AS planned_t,
    greatest(0, coalesce(cane.tonnes, 0) - coalesce(plan.planned_t, 0)) AS standover_t,
    front,
    start_time,
    end_time
FROM block_state
LEFT JOIN cane USING (block)
LEFT JOIN planned_by(schedule, block) AS plan(block) USING (block)
ORDER BY block;

CREATE TABLE standover AS
SELECT
    block, standover_t AS tonnes, standover_t / nullif(tch, 0) AS area_ha, planned_t, binding_limit
FROM blocks
LEFT JOIN (
    SELECT block, arg_max(binding_limit, amount) AS binding_limit FROM limits GROUP BY block
) USING (block)
WHERE standover_t > getvariable('crumb_t')
ORDER BY standover_t DESC, block;

CREATE TABLE fields AS
SELECT
    field_state.*,
    coalesce(plan.planned_t, 0) AS planned_t,
    CASE
        WHEN finished THEN 'cut'
        WHEN block IS NULL THEN 'left out'
        -- A block's last remnant counts as cut, and the solver never sees it.
        WHEN block NOT IN (SELECT block FROM cane WHERE tonnes > 0)
            OR tonnes <= getvariable('crumb_t') THEN 'cut'
        WHEN plan.planned_t IS NULL THEN 'standover'
        WHEN plan.planned_t < tonnes - getvariable('crumb_t') THEN 'partly planned'
        ELSE 'planned'
    END AS status,
    front,
    start_time,
    end_time
FROM field_state
LEFT JOIN planned_by(field_order, field) AS plan(field) USING (field)
ORDER BY field;
