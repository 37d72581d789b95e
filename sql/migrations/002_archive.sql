-- The archive becomes the record of the actuals, and these tables its cache.

-- Each distinct row of actuals as it was read, with the last receipt that held it.
CREATE TABLE history.received AS
SELECT
    date, front, field, tonnes, finished, file, "row",
    '' AS receipt, NULL::VARCHAR AS corrected_in, field AS known_id
FROM history.actuals;

-- Every field and front known so far, so that actuals outlive them.
CREATE TABLE history.names (
    kind VARCHAR NOT NULL, id VARCHAR NOT NULL, farm VARCHAR, zone VARCHAR, field VARCHAR
);

CREATE TABLE IF NOT EXISTS linked.fields (field_id VARCHAR, farm VARCHAR, zone VARCHAR, field VARCHAR);
CREATE TABLE IF NOT EXISTS linked.polygons AS FROM linked.fields;

INSERT INTO history.names
SELECT DISTINCT ON (kind, id) kind, id, farm, zone, field
FROM (
    SELECT 1 AS choice, 'field' AS kind, field_id AS id, farm, zone, field FROM linked.fields
    UNION ALL SELECT 2, 'field', field_id, farm, zone, field FROM linked.polygons
    WHERE NOT EXISTS (FROM linked.fields)
    UNION ALL SELECT 3, 'field', field, NULL, NULL, field FROM history.actuals
    UNION ALL SELECT 3, 'front', front, NULL, NULL, NULL FROM history.actuals
)
ORDER BY choice;

DROP TABLE history.actuals;

-- Fitted forecasts, by a digest of the history that they were fitted to.
CREATE TABLE history.fits (name VARCHAR, digest VARCHAR, content VARCHAR);
