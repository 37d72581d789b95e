-- reads: derived.members, derived.order_fields, derived.register, derived.sprayed
-- reads: linked.order_blocks, linked.order_places
-- makes: derived.field_flags

CREATE OR REPLACE TABLE derived.field_flags AS
WITH fires AS (FROM linked.order_places WHERE kind = 'burnt' OR burnt_at IS NOT NULL),
burnt AS (
    SELECT field FROM derived.order_fields SEMI JOIN fires USING (file, "row")
    UNION
    SELECT m.field
    FROM derived.members m
    JOIN linked.order_blocks b ON b.block_id IN (m.block, m.parent)
    SEMI JOIN fires USING (file, "row")
)
SELECT
    field,
    field IN (FROM burnt) AS burnt,
    field IN (SELECT field FROM derived.sprayed) AS ripened
FROM derived.register;
