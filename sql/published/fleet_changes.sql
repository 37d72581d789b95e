-- reads: setup.fleet_changes
-- makes: published.fleet_changes

CREATE OR REPLACE TABLE published.fleet_changes AS
FROM setup.fleet_changes
ORDER BY start_date, file, "row";
