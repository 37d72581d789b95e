-- reads: clean.distances, linked.actuals, linked.estimates, linked.fields, linked.orders
-- reads: linked.outages, linked.polygons, linked.stops, linked.windows, setup.fronts
-- reads: setup.settings
-- makes: derived.front_names, derived.check_fields, derived.check_actuals, derived.check_estimates
-- makes: derived.check_stops, derived.check_outages, derived.check_orders, derived.check_windows
-- makes: derived.check_distances

-- The rows that each input suite judges.
CREATE OR REPLACE VIEW derived.front_names AS SELECT string_agg(front, ', ') AS fronts FROM setup.fronts;

CREATE OR REPLACE VIEW derived.check_fields AS
SELECT
    file, "row", 'field ' || field_id AS place, road_speed_kmh, harvest_speed_kmh, row_length_m,
    row_spacing_m, turn_min, haul_km, vinasse_share, manual_share
FROM (FROM linked.fields UNION ALL BY NAME FROM linked.polygons);

-- Last season's rows may name fields and fronts that are no more.
CREATE OR REPLACE VIEW derived.check_actuals AS
SELECT
    file, "row", field, field_id, tonnes,
    CASE WHEN front_id IS NULL THEN front END AS unknown_front, fronts,
    CASE WHEN replanning_repeated_actuals = 'replace' AND field_id IS NOT NULL THEN nullif(
        lag(tonnes) OVER (PARTITION BY file, date, front_id, field_id, sent_on ORDER BY "row"), tonnes
    ) END AS replaces_t
FROM linked.actuals, setup.settings, derived.front_names
WHERE date >= season_start;

CREATE OR REPLACE VIEW derived.check_estimates AS
SELECT file, "row", field, field_id, tch, coalesce(tonnes, tch) AS amount FROM linked.estimates;

CREATE OR REPLACE VIEW derived.check_stops AS
SELECT
    file, "row", start, "end", hours,
    CASE WHEN front_id IS NULL THEN front END AS unknown_front, fronts,
    CASE WHEN kind = 'mill' THEN front END AS stopped_front
FROM linked.stops, derived.front_names;

CREATE OR REPLACE VIEW derived.check_outages AS
SELECT
    file, "row", start, "end", harvesters, trucks, machines,
    CASE WHEN front_id IS NULL THEN front END AS unknown_front, fronts,
    coalesce(front, trucks::VARCHAR, harvesters::VARCHAR) AS subject,
    CASE WHEN front IS NULL THEN nullif(harvesters, 0) END AS loose_harvesters
FROM linked.outages
LEFT JOIN (SELECT front AS front_id, machines FROM setup.fronts) USING (front_id)
CROSS JOIN derived.front_names;

CREATE OR REPLACE VIEW derived.check_orders AS
SELECT
    file, "row", start, "end",
    coalesce(field, block) AS subject,
    CASE WHEN kind = 'pin' THEN coalesce(front, start::VARCHAR, "end"::VARCHAR) ELSE '' END AS pinned_to
FROM linked.orders;

CREATE OR REPLACE VIEW derived.check_windows AS
SELECT file, "row", start, "end", month, coalesce(field, block, variety) AS subject
FROM linked.windows;

CREATE OR REPLACE VIEW derived.check_distances AS
SELECT file, "row", km FROM clean.distances;
