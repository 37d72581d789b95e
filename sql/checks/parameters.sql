-- reads: derived.absent_actuals, derived.availability, derived.block_windows, derived.blocks
-- reads: derived.demand, derived.fields, derived.members, derived.own_blocks, derived.periods
-- reads: derived.profiles, derived.rates, derived.reach, derived.register, linked.actuals
-- reads: derived.left_out_rows, linked.distance_places, linked.window_places, setup.fronts, setup.settings
-- makes: derived.check_derived_fields, derived.check_left_out, derived.check_blocks
-- makes: derived.check_places, derived.check_season, derived.check_notes

-- The rows that each suite for derived parameters judges.
CREATE OR REPLACE VIEW derived.check_derived_fields AS
SELECT
    f.file, f.row, {message: 'checks.place.field', name: field} AS place,
    f.area_ha, r.measured_ha, f.haul_km, cut_t, estimate_t,
    abs(f.area_ha - r.measured_ha) / greatest(f.area_ha, r.measured_ha) AS area_mismatch,
    CASE WHEN r.straight_km > 2 THEN x.measured_km / r.straight_km END AS road_over_straight,
    cut_t / estimate_t AS overrun
FROM derived.fields f
JOIN derived.register r USING (field)
JOIN derived.rates x USING (field)
WHERE left_out IS NULL;

CREATE OR REPLACE VIEW derived.check_left_out AS
SELECT
    {message: 'codes.outcome.' || replace(left_out, ' ', '_')} AS reason,
    arg_min(cause.file, field) FILTER (NOT finished) AS file,
    arg_min(cause.row, field) FILTER (NOT finished) AS "row",
    count(*) FILTER (NOT finished) AS fields,
    coalesce(sum(area_ha) FILTER (NOT finished), 0) AS area_ha,
    -- A finished field is no loss to the plan, but the reconciliation counts it with the others.
    {
        message: if(bool_or(finished), 'checks.examples_and_finished', 'checks.examples'),
        names: array_to_string(min(field, 3) FILTER (NOT finished), ', '),
        count: count(*) FILTER (finished)
    } AS examples,
    CASE WHEN left_out IN ('seed cane', 'reserved for seed', 'under replanting', 'not cane')
        THEN left_out END AS by_use,
    CASE WHEN by_use IS NULL THEN left_out END AS by_fault
FROM derived.fields
JOIN derived.left_out_rows cause USING (field, left_out)
-- Fields that their own rows keep out are counted apart from those that another input does.
GROUP BY left_out, cause.file = fields.file
HAVING bool_or(NOT finished);

CREATE OR REPLACE VIEW derived.check_blocks AS
WITH reached AS (
    SELECT block, sum(share) AS share
    FROM (SELECT DISTINCT block, mode, share FROM derived.reach JOIN setup.fronts USING (front))
    GROUP BY block
)
SELECT
    {message: 'checks.place.block', name: block} AS place, tonnes, tch, harvest_tph,
    tonnes * (1 - coalesce(share, 0)) AS unreached_t,
    CASE WHEN overdue AND windows_cut_overdue THEN closes END AS overdue_since,
    CASE WHEN overdue AND NOT windows_cut_overdue THEN closes END AS closed_since
FROM derived.blocks
LEFT JOIN derived.block_windows USING (block)
LEFT JOIN reached USING (block)
CROSS JOIN setup.settings
WHERE tonnes > 0;

CREATE OR REPLACE VIEW derived.check_places AS
SELECT
    file, "row", nullif(known, false) AS known,
    {
        message: CASE
            WHEN field IS NOT NULL THEN 'checks.place.field'
            WHEN block IS NOT NULL THEN 'checks.place.own_block'
            ELSE 'checks.place.variety'
        END,
        name: coalesce(field, block, variety)
    } AS name
FROM linked.window_places
UNION ALL
SELECT file, "row", nullif(known, false),
    {message: 'checks.place.block_or_field', name: if(origin_known, destination, origin)}
FROM linked.distance_places;

-- Capacity at the mean rates of the standing cane, with no moves.
CREATE OR REPLACE VIEW derived.check_season AS
WITH cane AS (
    SELECT
        coalesce(sum(tonnes), 0) AS standing_t,
        sum(tonnes) / nullif(sum(tonnes / harvest_tph), 0) AS harvest_tph,
        sum(tonnes) / nullif(sum(tonnes / transport_tph), 0) AS transport_tph
    FROM derived.blocks
)
SELECT
    standing_t,
    (SELECT count(*) FROM derived.reach) AS reachable_blocks,
    coalesce(
        (
            SELECT list({message: 'checks.left_out_for', fields: fields, reason: reason} ORDER BY reason)
            FROM derived.check_left_out
            WHERE NOT EXISTS (FROM derived.blocks)
        ),
        [{message: 'checks.no_front_reaches', fields: NULL, reason: NULL}]
    ) AS reasons,
    (SELECT sum(min_t) FROM derived.demand WHERE mode IS NULL) AS demand_t,
    (
        SELECT sum(
            hours * availability * machines * hours_per_day / 24
            * if(mode = 'manual', s.harvest_manual_tph, cane.harvest_tph)
        )
        FROM derived.availability JOIN derived.periods USING (period) JOIN setup.fronts USING (front)
    ) AS harvest_t,
    (SELECT sum(hours * trucks) FROM derived.periods) * s.fleet_truck_hours_per_day / 24
        * transport_tph AS transport_t
FROM cane, setup.settings s;

CREATE OR REPLACE VIEW derived.check_notes AS
SELECT
    news_until,
    (
        SELECT nullif(count(*), 0) FROM derived.profiles JOIN derived.members USING (field)
        WHERE calendar_row = 'unplanted'
    ) AS no_cycle,
    (SELECT nullif(count(*), 0) FROM linked.actuals WHERE date < season_start) AS early_actuals,
    (SELECT nullif(count(*), 0) FROM linked.actuals WHERE date > news_until) AS later_actuals,
    (
        SELECT arg_max(format('{}:{}, {}', file, "row", date), (date, file, "row"))
        FROM linked.actuals WHERE date > news_until
    ) AS latest_actual,
    (SELECT nullif(count(*), 0) FROM derived.absent_actuals WHERE withdrawn) AS withdrawn_actuals,
    (SELECT nullif(count(*), 0) FROM derived.absent_actuals WHERE NOT withdrawn) AS kept_actuals,
    (
        SELECT nullif(count(*), 0) FROM derived.fields
        WHERE left_out IS NULL AND tonnes_source NOT LIKE '% estimate'
    ) AS from_history,
    (SELECT nullif(bool_or(per_farm), false) FROM derived.own_blocks WHERE blocks_per_farm IS NULL) AS per_farm
FROM setup.settings;
