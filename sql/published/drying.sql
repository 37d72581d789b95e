-- reads: derived.drying
-- makes: published.drying

CREATE OR REPLACE TABLE published.drying AS FROM derived.drying;
