-- A field's measured haul: from the distances table, by field or by block, or from its own row.
CREATE OR REPLACE TEMP TABLE measured_hauls AS
WITH hauls AS (
    SELECT
        coalesce(origin_field, destination_field) AS field,
        coalesce(origin_block, destination_block) AS block,
        km
    FROM linked.distances
    WHERE to_mill
)
SELECT r.field, r.straight_km, coalesce(by_field.km, by_block.km, r.stated_haul_km) AS measured_km
FROM derived.register r
LEFT JOIN derived.members m USING (field)
LEFT JOIN (SELECT field, avg(km) AS km FROM hauls GROUP BY field) by_field USING (field)
LEFT JOIN (
    SELECT block, avg(km) AS km FROM hauls WHERE field IS NULL GROUP BY block
) by_block USING (block);

-- The fit is by least squares, through the origin.
CREATE OR REPLACE TABLE derived.detour AS
SELECT
    count(*) AS hauls,
    round(sum(measured_km * straight_km) / sum(straight_km ^ 2), 4) AS fitted,
    coalesce((SELECT moves_detour FROM setup.settings), fitted) AS detour
FROM measured_hauls
WHERE measured_km > 0 AND straight_km > 0;

CREATE OR REPLACE TABLE derived.rates AS
SELECT
    field,
    h.measured_km,
    coalesce(h.measured_km, d.detour * r.straight_km) AS haul_km,
    2 * haul_km / r.road_speed_kmh + (s.haul_field_min + s.haul_mill_min) / 60 AS cycle_h,
    s.haul_loads * s.haul_load_t / cycle_h AS transport_tph,
    (r.row_length_m * r.row_spacing_m / 10000 * t.tch)
        / (r.row_length_m / 1000 / r.harvest_speed_kmh + r.turn_min / 60) AS harvest_tph
FROM derived.register r
JOIN measured_hauls h USING (field)
LEFT JOIN derived.tonnes t USING (field)
CROSS JOIN derived.detour d
CROSS JOIN setup.settings s;
