-- reads: derived.fields, derived.register, linked.distance_places, linked.estimates
-- reads: linked.polygons, linked.window_places, linked.yields, raw.records
-- makes: derived.fields_outcomes, derived.polygons_outcomes, derived.yields_outcomes
-- makes: derived.estimates_outcomes, derived.windows_outcomes, derived.distances_outcomes

-- What became of each row, for the inputs of which a row may go unused.
CREATE OR REPLACE VIEW derived.fields_outcomes AS
SELECT coalesce(left_out, 'used') AS outcome, 1 AS records, f.area_ha, estimate_t AS tonnes
FROM derived.fields f
JOIN derived.register USING (field)
WHERE in_table
UNION ALL
-- What the files state, less what the plan takes from another file, history and revised estimates.
SELECT
    'filled in or revised', 0, coalesce(stated.area_ha, 0) - coalesce(f.area_ha, 0),
    coalesce(stated.tonnes, 0) - coalesce(estimate_t, 0)
FROM derived.fields f
JOIN derived.register r USING (field)
JOIN raw.records stated ON stated.input = 'fields' AND stated.file = f.file AND stated.row = f.row
WHERE in_table;

CREATE OR REPLACE VIEW derived.polygons_outcomes AS
SELECT
    coalesce(left_out, 'used') AS outcome, shapes AS records, measured_ha AS area_ha,
    estimate_t AS tonnes
FROM derived.fields
JOIN derived.register USING (field)
WHERE has_polygon
UNION ALL
SELECT
    'filled in or revised', 0, NULL,
    coalesce(p.tonnes, p.tch * p.area_ha, 0) - coalesce(estimate_t, 0)
FROM derived.fields f
JOIN linked.polygons p ON p.field_id = f.field;

CREATE OR REPLACE VIEW derived.yields_outcomes AS
SELECT 'used' AS outcome, 1 AS records, area_ha, coalesce(tonnes, tch * area_ha) AS tonnes
FROM linked.yields;

CREATE OR REPLACE VIEW derived.estimates_outcomes AS
SELECT if(field_id IS NULL, 'unknown field', 'used') AS outcome, 1 AS records, NULL AS area_ha, tonnes
FROM linked.estimates;

CREATE OR REPLACE VIEW derived.windows_outcomes AS
SELECT
    if(known, 'used', 'unknown field, block or variety') AS outcome, 1 AS records,
    NULL AS area_ha, NULL AS tonnes
FROM linked.window_places;

CREATE OR REPLACE VIEW derived.distances_outcomes AS
SELECT
    if(known, 'used', 'unknown field or block') AS outcome, 1 AS records, NULL AS area_ha,
    NULL AS tonnes
FROM linked.distance_places;
