-- reads: linked.actuals, linked.earlier_actuals, linked.fields, linked.polygons, setup.demand
-- reads: history.received, setup.settings
-- makes: derived.most_tonnes, derived.day_crush, derived.received_actuals

-- The most cane that a day and a field could yield. A row far beyond both is in kg, or a slip.
CREATE OR REPLACE VIEW derived.most_tonnes AS
SELECT
    field_id,
    -- The field table's area wins over the layer's.
    nullif(arg_max(area_ha, in_table), 0) AS field_ha,
    nullif(greatest(400 * max(area_ha), 3 * max(tonnes), 0), 0) AS field_t
FROM (
    SELECT field_id, area_ha, tonnes, true AS in_table FROM linked.fields
    UNION ALL SELECT field_id, coalesce(area_ha, measured_ha), tonnes, false FROM linked.polygons
)
GROUP BY field_id;

CREATE OR REPLACE VIEW derived.day_crush AS
SELECT greatest(max(max_t_per_day), max(min_t_per_day)) AS day_t FROM setup.demand;

-- Every row of actuals: those of tonight's files, and the earlier ones that these lack.
CREATE OR REPLACE VIEW derived.received_actuals AS
WITH received AS (
    SELECT *, false AS earlier, '~' AS receipt
    FROM linked.actuals
    LEFT JOIN (
        SELECT file, "row", arg_max(first_receipt, receipt) AS first_receipt
        FROM history.received
        WHERE to_date
        GROUP BY file, "row"
    ) USING (file, "row")
    UNION ALL BY NAME
    SELECT *, true AS earlier FROM linked.earlier_actuals WHERE (SELECT has_actuals FROM setup.settings)
)
SELECT
    received.* REPLACE (
        -- A date of cutting with the whole area harvested closes a field of a register.
        coalesce(finished, to_date AND NOT undated AND harvested_ha >= 0.98 * field_ha) AS finished
    ),
    CASE WHEN front_id IS NULL THEN front END AS unknown_front,
    CASE
        WHEN tonnes > greatest(1000, coalesce(field_t, 20 * day_t)) THEN tonnes
    END AS impossible_t,
    -- A reversal takes back cane that the field has sent.
    CASE
        WHEN tonnes < 0 AND (
            load_id IS NULL
            OR sum(tonnes) FILTER (unknown_front IS NULL AND impossible_t IS NULL)
                OVER (PARTITION BY field_id) < -0.005
        ) THEN tonnes
    END AS negative_t,
    field_id IS NOT NULL AND unknown_front IS NULL AND impossible_t IS NULL AND negative_t IS NULL
        AS usable
FROM received
LEFT JOIN derived.most_tonnes USING (field_id)
CROSS JOIN derived.day_crush;
