-- reads: derived.detour, derived.measured_hauls, derived.register, derived.tonnes, setup.settings
-- makes: derived.rates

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
JOIN derived.measured_hauls h USING (field)
LEFT JOIN derived.tonnes t USING (field)
CROSS JOIN derived.detour d
CROSS JOIN setup.settings s;
