#!/bin/sh
# Gathers the results of one.sh into the tables images, files and faults, and the view archive.
# Usage: collect.sh RESULTS_FOLDER OUT.db
set -eu
rm -f "$2.partial"
folder=$(printf %s "$1" | sed "s/'/''/g")
sqlite3 -bail "$2.partial" <<SQL
CREATE TEMP TABLE results AS
  SELECT CAST(data AS TEXT) ->> '$.images[0].image' AS image, CAST(data AS TEXT) AS json
  FROM fsdir('$folder') WHERE name GLOB '*.json';
CREATE TABLE images AS
  SELECT image, json ->> '$.images[0].sha256' AS sha256, json ->> 'container' AS container,
    json ->> 'labels' AS labels, json ->> 'sound' AS sound, json ->> 'failure' AS failure
  FROM results;
CREATE TABLE files AS
  SELECT image, value ->> 'number' AS file, value ->> 'name' AS name, value ->> 'profile' AS profile,
    value ->> 'records' AS records, value ->> 'sha256' AS sha256
  FROM results, json_each(results.json, '$.files');
CREATE TABLE faults AS
  SELECT image, value ->> 'file' AS file, value ->> 'severity' AS severity, value ->> 'code' AS code,
    value ->> 'offset' AS offset, value ->> 'message' AS message
  FROM results, json_each(results.json, '$.faults');
CREATE VIEW archive AS
  SELECT image, container, sound, failure, file, name, profile, records,
    (SELECT group_concat(DISTINCT code) FROM faults
     WHERE faults.image = images.image AND coalesce(faults.file, files.file, 0) = coalesce(files.file, 0)) AS faults
  FROM images LEFT JOIN files USING (image);
SQL
mv "$2.partial" "$2"
