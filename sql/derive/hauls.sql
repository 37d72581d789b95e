-- reads: derived.members, derived.register, linked.distance_places
-- makes: derived.measured_hauls, derived.detour_fit

-- A field's measured haul: from the distances table, by field or by block, or from its own row.
CREATE OR REPLACE TABLE derived.measured_hauls AS
WITH hauls AS (
    SELECT
        coalesce(origin_field, destination_field) AS field,
        coalesce(origin_block, destination_block) AS block,
        km
    FROM linked.distance_places
    WHERE to_mill
),
block_hauls AS (SELECT block, avg(km) AS km FROM hauls WHERE field IS NULL GROUP BY block)
SELECT
    r.field,
    r.straight_km,
    coalesce(by_field.km, by_block.km, by_parent.km, r.stated_haul_km) AS measured_km
FROM derived.register r
LEFT JOIN derived.members m USING (field)
LEFT JOIN (SELECT field, avg(km) AS km FROM hauls GROUP BY field) by_field USING (field)
LEFT JOIN block_hauls by_block USING (block)
LEFT JOIN block_hauls by_parent ON by_parent.block = m.parent;

-- The fit is by least squares, through the origin.
CREATE OR REPLACE TABLE derived.detour_fit AS
SELECT
    count(*) AS hauls,
    round(sum(measured_km * straight_km) / sum(straight_km ^ 2), 4) AS fitted
FROM derived.measured_hauls
WHERE measured_km > 0 AND straight_km > 0;
