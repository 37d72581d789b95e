-- reads: derived.last_harvests, linked.fields, linked.polygons, linked.replanting, setup.cycles
-- reads: setup.settings
-- makes: derived.register

-- One row for each field that either file knows. The field table wins over the polygons'
-- attributes, and a polygon wins over a point. Last season's actuals bring a stale row up to date.
CREATE OR REPLACE TABLE derived.register AS
SELECT
    coalesce(f.field_id, p.field_id) AS field,
    coalesce(f.file, p.file) AS file,
    coalesce(f.row, p.row) AS "row",
    f.field_id IS NOT NULL AS in_table,
    p.field_id IS NOT NULL AS has_polygon,
    p.shapes,
    coalesce(f.farm, p.farm) AS farm,
    coalesce(f.farm_name, p.farm_name, f.farm, p.farm) AS farm_name,
    coalesce(f.owner, p.owner) AS owner,
    coalesce(f.owner_group, p.owner_group) AS owner_group,
    coalesce(f.contract, p.contract) AS contract,
    coalesce(f.budget_t, p.budget_t) AS budget_t,
    coalesce(f.fibre_percent, p.fibre_percent) AS fibre_percent,
    coalesce(f.attributes, p.attributes) AS attributes,
    coalesce(f.ground, p.ground) AS stated_ground,
    coalesce(f.ripen, p.ripen, false) AS ripen,
    coalesce(f.zone, p.zone) AS zone,
    coalesce(f.block, p.block) AS stated_block,
    coalesce(f.area_ha, p.area_ha, p.measured_ha) AS area_ha,
    p.measured_ha,
    -- An estimate in the table, of either kind, wins over one in the layer.
    CASE WHEN f.tch IS NULL THEN coalesce(f.tonnes, p.tonnes) ELSE f.tonnes END AS stated_t,
    coalesce(f.tch, p.tch) AS stated_tch,
    coalesce(f.variety, p.variety) AS variety,
    coalesce(f.cycle, p.cycle, c.cycle) AS cycle,
    coalesce(f.cut_number, p.cut_number) + coalesce(h.register_behind::INT, 0) AS cut,
    coalesce(f.land_use, p.land_use, 'mill') AS land_use,
    coalesce(f.planting_date, p.planting_date) AS planted,
    greatest(planted, coalesce(f.last_cut_date, p.last_cut_date), h.harvest_date) AS growing_since,
    coalesce(f.due_for_replanting, p.due_for_replanting, false) OR (
        -- An accepted field is due until the register shows its new crop.
        coalesce(planted < s.season_start, true) AND coalesce(f.field_id, p.field_id) IN (
            SELECT field_id FROM linked.replanting, setup.settings
            WHERE field_id IS NOT NULL AND planting_date >= season_start
        )
    ) AS replant,
    list_filter([
        CASE WHEN coalesce(f.fire_risk, p.fire_risk) THEN 'fire' END,
        CASE WHEN coalesce(f.flood_risk, p.flood_risk) THEN 'flood' END,
        CASE WHEN coalesce(f.sandy_soil, p.sandy_soil) THEN 'sandy_soil' END,
        CASE WHEN coalesce(f.paved_road, p.paved_road) THEN 'paved_road' END,
        CASE WHEN coalesce(f.clay_road, p.clay_road) THEN 'clay_road' END
    ], lambda risk: risk IS NOT NULL) AS risks,
    coalesce(p.x_km, f.x_km) AS x_km,
    coalesce(p.y_km, f.y_km) AS y_km,
    coalesce(p.lon, f.lon) AS lon,
    coalesce(p.lat, f.lat) AS lat,
    coalesce(p.geometry, f.geometry) AS geometry,
    sqrt(coalesce(p.x_km, f.x_km) ^ 2 + coalesce(p.y_km, f.y_km) ^ 2) AS straight_km,
    coalesce(f.haul_km, p.haul_km) AS stated_haul_km,
    coalesce(
        f.vinasse_share, p.vinasse_share, (straight_km < s.vinasse_within_km)::DOUBLE
    ) AS vinasse_share,
    coalesce(1 - f.manual_share, 1 - p.manual_share, s.harvest_mechanical_share) AS mechanical_share,
    coalesce(f.road_speed_kmh, p.road_speed_kmh, s.haul_speed_kmh) AS road_speed_kmh,
    coalesce(f.harvest_speed_kmh, p.harvest_speed_kmh, s.harvest_speed_kmh) AS harvest_speed_kmh,
    coalesce(f.row_length_m, p.row_length_m, s.harvest_row_length_m) AS row_length_m,
    coalesce(f.row_spacing_m, p.row_spacing_m, s.harvest_row_spacing_m) AS row_spacing_m,
    coalesce(f.turn_min, p.turn_min, s.harvest_turn_min) AS turn_min
FROM linked.fields f
FULL JOIN linked.polygons p ON p.field_id = f.field_id
LEFT JOIN derived.last_harvests h ON h.field_id = coalesce(f.field_id, p.field_id)
LEFT JOIN setup.cycles c ON c.variety = coalesce(f.variety, p.variety)
CROSS JOIN setup.settings s;
