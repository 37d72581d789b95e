-- reads: derived.most_tonnes, derived.received_actuals, linked.estimates, linked.fields
-- reads: linked.orders, linked.outages, linked.polygons, linked.stops, linked.windows
-- reads: setup.front_machines, setup.settings
-- makes: derived.check_fields, derived.check_actuals, derived.check_estimates, derived.check_stops
-- makes: derived.check_outages, derived.check_orders, derived.check_windows

-- The rows that each input suite judges.
CREATE OR REPLACE VIEW derived.check_fields AS
SELECT
    file, "row", {message: 'checks.place.field', name: field_id} AS place,
    road_speed_kmh, harvest_speed_kmh, row_length_m,
    row_spacing_m, turn_min, haul_km
FROM (FROM linked.fields UNION ALL BY NAME FROM linked.polygons);

-- Last season's rows may name fields and fronts that were never known here.
CREATE OR REPLACE VIEW derived.check_actuals AS
SELECT
    file, "row", field, field_id, front, front_id, tonnes, negative_t, impossible_t,
    CASE WHEN replanning_repeated_actuals = 'replace' AND usable AND load_id IS NULL THEN nullif(
        lag(tonnes) OVER (
            PARTITION BY file, date, front_id, field_id, sent_on, load_id, usable ORDER BY "row"
        ),
        tonnes
    ) END AS replaces_t
FROM derived.received_actuals, setup.settings
WHERE date >= season_start AND NOT earlier;

CREATE OR REPLACE VIEW derived.check_estimates AS
SELECT
    file, "row", field, field_id, coalesce(tonnes, e.tch) AS amount,
    CASE WHEN tonnes > 10 * field_t OR e.tch > 4000 THEN amount END AS impossible_t,
    -- An estimate of 0 says that the field has no cane.
    CASE WHEN amount > 0 AND impossible_t IS NULL THEN coalesce(tonnes / field_ha, e.tch) END AS tch
FROM linked.estimates e
LEFT JOIN derived.most_tonnes USING (field_id);

-- Rain does not stop every front all day for over a month, and no full stop lasts a year.
CREATE OR REPLACE VIEW derived.check_stops AS
SELECT
    file, "row", start, "end", hours, front, front_id,
    CASE WHEN kind = 'mill' THEN front END AS stopped_front,
    CASE
        WHEN "end" - start >= CASE
            WHEN hours < 24 THEN 731
            WHEN kind = 'rain' AND coalesce(front, ground, farm, zone) IS NULL THEN 31
            ELSE 365
        END THEN "end" - start + 1
    END AS too_many_days
FROM linked.stops;

CREATE OR REPLACE VIEW derived.check_outages AS
SELECT
    file, "row", start, "end", harvesters, trucks, machines, front, front_id,
    coalesce(front, trucks::VARCHAR, harvesters::VARCHAR) AS subject,
    CASE WHEN front IS NULL THEN nullif(harvesters, 0) END AS loose_harvesters
FROM linked.outages o,
LATERAL (
    SELECT nullif(max(m.machines), 0) AS machines
    FROM setup.front_machines m
    WHERE m.front = o.front_id AND day BETWEEN o.start AND coalesce(o."end", o.start)
);

CREATE OR REPLACE VIEW derived.check_orders AS
SELECT
    file, "row", start, "end", front, front_id,
    coalesce(field, block, farm, zone, owner, CASE WHEN kind = 'finish' THEN '' END) AS subject,
    CASE WHEN kind IN ('keep', 'finish', 'next', 'cut') THEN front ELSE '' END AS ordered_front,
    CASE WHEN kind = 'cut' THEN start::VARCHAR ELSE '' END AS cut_from,
    CASE WHEN expires < start THEN expires END AS early_expiry,
    CASE WHEN kind = 'pin' THEN coalesce(front, start::VARCHAR, "end"::VARCHAR) ELSE '' END AS pinned_to
FROM linked.orders;

CREATE OR REPLACE VIEW derived.check_windows AS
SELECT file, "row", start, "end", month, score, coalesce(field, block, variety) AS subject
FROM linked.windows;
