-- reads: linked.outages, linked.stops, setup.horizon
-- makes: published.stoppages

CREATE OR REPLACE TABLE published.stoppages AS
WITH listed AS (
    SELECT
        coalesce(kind, 'rain') AS kind, front_id AS front, coalesce(farm, zone, ground) AS place,
        start, "end", start_time, end_time, hours, file, "row"
    FROM linked.stops
    UNION ALL BY NAME
    SELECT
        'outage' AS kind, front_id AS front, start, "end", start_time, end_time, harvesters, trucks,
        epoch(end_time - start_time) / 3600 / ("end" - start + 1) AS hours, file, "row"
    FROM linked.outages
)
SELECT listed.*, start::DATE AS start_date, coalesce("end", start)::DATE AS end_date
FROM listed, (SELECT as_of FROM setup.horizon)
WHERE end_date >= as_of
ORDER BY start_date, file, "row";
