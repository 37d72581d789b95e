-- Each header of an input, with the column that it fed, if any.
CREATE TABLE raw.columns (
    input VARCHAR NOT NULL, file VARCHAR, header VARCHAR, "column" VARCHAR, unit VARCHAR
);
