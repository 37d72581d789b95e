-- raw and history last from run to run. clean holds each input as it was last read.
-- setup, linked and derived are built again by every run.
CREATE SCHEMA raw;
CREATE SCHEMA clean;
CREATE SCHEMA history;
CREATE SCHEMA setup;
CREATE SCHEMA linked;
CREATE SCHEMA derived;

-- The fingerprint covers an input's files, its settings and the code that read it.
CREATE TABLE raw.loads (input VARCHAR NOT NULL, fingerprint VARCHAR NOT NULL);

CREATE TABLE raw.files (input VARCHAR NOT NULL, file VARCHAR NOT NULL, sha256 VARCHAR NOT NULL);

CREATE TABLE raw.records (input VARCHAR NOT NULL, file VARCHAR, "row" BIGINT, cells VARCHAR);

CREATE TABLE raw.left_out (input VARCHAR NOT NULL, file VARCHAR, "row" BIGINT, reason VARCHAR);

CREATE TABLE raw.findings (
    input VARCHAR NOT NULL,
    position BIGINT NOT NULL,
    severity VARCHAR NOT NULL,
    "check" VARCHAR NOT NULL,
    message VARCHAR NOT NULL,
    remedy VARCHAR,
    file VARCHAR,
    "row" BIGINT,
    field VARCHAR
);

-- Every actual in force, with those whose file has since been overwritten.
CREATE TABLE history.actuals (
    date DATE NOT NULL,
    front VARCHAR NOT NULL,
    field VARCHAR NOT NULL,
    tonnes DOUBLE NOT NULL,
    finished BOOLEAN NOT NULL,
    file VARCHAR,
    "row" BIGINT
);
