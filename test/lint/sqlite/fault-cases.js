// Statements to run on SCHEMA. Each refused one has the rule that reports it and, between « and », the place of the caret.
export const SCHEMA = `CREATE TABLE people (id INTEGER PRIMARY KEY, email TEXT UNIQUE, name TEXT, age INT, shout AS (upper(name)));
CREATE TABLE pets (id INTEGER PRIMARY KEY AUTOINCREMENT, owner_id INT REFERENCES people, name TEXT, kind TEXT, tags TEXT);
CREATE TABLE visits (pet_id INT, day TEXT, note TEXT, PRIMARY KEY (pet_id, day)) WITHOUT ROWID;
CREATE TABLE journal (entry TEXT, spare TEXT);
CREATE INDEX pets_kind ON pets (kind);
CREATE UNIQUE INDEX pets_named ON pets (owner_id, name) WHERE name IS NOT NULL;
CREATE VIEW adults AS SELECT id, name FROM people WHERE age >= 18;
CREATE VIRTUAL TABLE notes USING fts5 (title, body UNINDEXED, tokenize = 'porter');
CREATE TRIGGER log_visit AFTER INSERT ON visits BEGIN INSERT INTO journal (entry) VALUES (new.note); END;
CREATE TABLE retired (id);
DROP TABLE retired;`;

const lines = (text) => text.trim().split("\n");

export const REFUSED = {
  "unknown-name": lines(`
ALTER TABLE «poeple» ADD bio TEXT
ALTER TABLE «retired» ADD bio TEXT
ALTER TABLE «public».people ADD bio TEXT
ALTER TABLE people DROP COLUMN «emial»
ALTER TABLE people RENAME «nick» TO handle
ALTER TABLE people ALTER «nick» SET NOT NULL
ALTER TABLE people DROP CONSTRAINT «sane»
ALTER TABLE people ADD CHECK («agee» > 0)
ALTER TABLE people ADD born INT CHECK («bron» > 0)
ALTER TABLE people ADD twice AS («years» * 2)
ALTER TABLE people ADD bio TEXT COLLATE «NOCASEE»
ALTER TABLE journal RENAME TO diary; DELETE FROM «journal» WHERE 1
ALTER TABLE pets RENAME tags TO labels; UPDATE pets SET «tags» = '' WHERE id = 1
ALTER TABLE «pets_kind» ADD x
CREATE INDEX i ON «later» (a); CREATE TABLE later (a)
CREATE INDEX i ON «later» (a); CREATE TABLE IF NOT EXISTS later (a)
INSERT INTO «fresh» SELECT * FROM visits; DROP TABLE visits; ALTER TABLE fresh RENAME TO visits
CREATE INDEX i ON people («emial»)
CREATE INDEX i ON people (name, «"colour"» DESC)
CREATE INDEX i ON people («rowid»)
CREATE INDEX i ON people (lower(«emial»))
CREATE INDEX i ON people («lowr»(email))
CREATE INDEX i ON people (name) WHERE «active»
CREATE INDEX IF NOT EXISTS pets_kind ON «pet» (kind)
CREATE TABLE n (a, PRIMARY KEY («b»))
CREATE TABLE n (a, UNIQUE (a, «b»))
CREATE TABLE n (a, FOREIGN KEY («b») REFERENCES people)
CREATE TABLE n (a CHECK («b» > 0))
CREATE TABLE n (a PRIMARY KEY CHECK («rowid» > 0)) WITHOUT ROWID
CREATE TABLE n AS SELECT «colour» FROM pets
CREATE TABLE n AS SELECT id AS k FROM pets; SELECT «id» FROM n
CREATE TEMP TABLE n (a); SELECT a FROM main.«n»; CREATE TABLE n (a)
CREATE TRIGGER g AFTER INSERT ON «pest» BEGIN SELECT 1; END
DROP TABLE «retired»
DROP TABLE «pets_kind»
DROP INDEX «pets_knid»
DROP INDEX pets_kind; DROP INDEX «pets_kind»
DROP TABLE pets; DROP INDEX «pets_kind»
DROP TABLE visits; DROP TRIGGER «log_visit»
DROP VIEW «adult»
ANALYZE «pest»
REINDEX «pest»
SAVEPOINT one; RELEASE «two»
INSERT INTO people («emial») VALUES ('a')
INSERT INTO people (email) VALUES («hello»)
INSERT INTO people (email) VALUES ('a'), («datetme»('now'))
INSERT INTO people (email) VALUES ('a') RETURNING «uid»
INSERT INTO people (email) VALUES ('a') ON CONFLICT («mail») DO NOTHING
INSERT INTO people (email) VALUES ('a') ON CONFLICT (email) DO UPDATE SET «nick» = 1
INSERT INTO people (email) VALUES ('a') ON CONFLICT (email) DO UPDATE SET name = excluded.«nick»
INSERT INTO "journal" ("entry", "spare") SELECT "name", «"spare"» FROM "pets"
INSERT INTO journal (entry) SELECT «"nmae"» FROM pets
UPDATE people SET «nick» = 1 WHERE id = 1
UPDATE people SET age = «years» WHERE id = 1
UPDATE people AS p SET age = 1 WHERE «people».id = 1
UPDATE people SET age = 1 FROM pets WHERE pets.«owner» = people.id
UPDATE people SET (age, «nick») = (1, 2) WHERE id = 1
DELETE FROM pets WHERE owner_id IN (SELECT «uid» FROM people)
DELETE FROM pets WHERE owner_id IN «poeple»
DELETE FROM pets WHERE id = 1 RETURNING «colour»
DELETE FROM pets INDEXED BY by_colour WHERE id = 1
SELECT «age» FROM adults
SELECT «rowid» FROM visits
SELECT «q».* FROM people p
SELECT «email» FROM (SELECT id FROM people)
SELECT 1 FROM people p, (SELECT «p».id) q
SELECT id AS k, «k» + 1 FROM people
SELECT 1 FROM people JOIN pets USING (kind)
SELECT 1 FROM people ORDER BY «height»
SELECT sum(age) OVER (PARTITION BY «town» ORDER BY id) FROM people
SELECT j.«val» FROM pets, json_each(pets.tags) j
SELECT 1 FROM pets, json_each(pets.«labels»)
SELECT «author» FROM notes
SELECT 1 FROM «json_eahc»('[]')
CREATE VIRTUAL TABLE n USING «fst5» (a)
SELECT id FROM people UNION SELECT id FROM pets ORDER BY «height»
SELECT «tbl» FROM sqlite_master
SELECT «column3» FROM (VALUES (1, 2))
WITH w (a) AS (SELECT id FROM people) SELECT «id» FROM w
WITH w AS (SELECT «uid» FROM people) SELECT * FROM w
CREATE VIEW v AS SELECT colour FROM pets; SELECT * FROM «v»
CREATE VIEW v AS SELECT colour FROM pets; ALTER TABLE journal RENAME spare TO extra
CREATE VIEW v AS SELECT id FROM pest; ALTER TABLE journal DROP spare
CREATE VIEW v AS SELECT name FROM adults; ALTER TABLE people RENAME name TO called
CREATE VIEW v AS SELECT name FROM adults; ALTER TABLE journal RENAME spare TO extra; ALTER TABLE people RENAME name TO called
CREATE TRIGGER g AFTER DELETE ON pets BEGIN SELECT new.id; END; DELETE FROM «pets» WHERE id = 1
CREATE TRIGGER g AFTER UPDATE OF kind ON pets BEGIN SELECT old.colour; END; UPDATE «pets» SET kind = 1 WHERE id = 1
ALTER TABLE journal DROP entry; INSERT INTO «visits» VALUES (1, 2, 3)
DROP TABLE journal; INSERT INTO «visits» VALUES (1, 2, 3)
PRAGMA legacy_alter_table = ON; ALTER TABLE journal RENAME TO diary; INSERT INTO «visits» VALUES (1, 2, 3)`),

  "syntax-error": lines(`
SELECT id, name, «FROM» people
UPDATE people SET age = 1, «WHERE» id = 1
UPDATE people SET people«.»age = 1
INSERT INTO people (name, age,«)» VALUES (1, 2)
INSERT INTO people (name, «order») SELECT 1, 2
DELETE FROM pets WHERE id IN (SELECT id FROM «order» WHERE 1)
CREATE INDEX i ON people (name,«)»`),

  "name-taken": lines(`
CREATE TABLE «people» (id)
CREATE TABLE «"PEOPLE"» (id)
CREATE TABLE «adults» (id)
CREATE TABLE IF NOT EXISTS «pets_kind» (id)
CREATE VIEW «pets» AS SELECT 1
CREATE VIRTUAL TABLE «notes» USING fts5 (a)
CREATE INDEX «pets_kind» ON people (name)
CREATE INDEX IF NOT EXISTS «journal» ON people (name)
CREATE TRIGGER «log_visit» AFTER DELETE ON pets BEGIN SELECT 1; END
ALTER TABLE people ADD «Email» TEXT
ALTER TABLE people RENAME age TO «name»
ALTER TABLE journal RENAME TO «pets»
ALTER TABLE journal RENAME TO «JOURNAL»
ALTER TABLE pets RENAME TO old; CREATE TABLE n (kind); CREATE INDEX «pets_kind» ON n (kind)
ALTER TABLE people ADD CONSTRAINT sane CHECK (age > 0); ALTER TABLE people ADD CONSTRAINT «sane» CHECK (age > 1)`),

  "invalid-definition": lines(`
CREATE TABLE n (a, «A»)
CREATE TABLE n (a PRIMARY KEY, b «PRIMARY KEY»)
CREATE TABLE n (a PRIMARY KEY, «PRIMARY KEY (a)»)
CREATE TABLE n (a BIGINT «PRIMARY KEY AUTOINCREMENT»)
CREATE TABLE n (a INTEGER «PRIMARY KEY AUTOINCREMENT») WITHOUT ROWID
CREATE TABLE «n» (a) WITHOUT ROWID
CREATE TABLE n («a» VARCHAR(9)) STRICT
CREATE TABLE n («a») STRICT
CREATE TABLE n (a, «UNIQUE (lower(a))»)
CREATE TABLE n (a, «UNIQUE (a + 1)»)
CREATE TABLE n (a, b, «FOREIGN KEY (a, b) REFERENCES people (id)»)
CREATE TABLE n (a «REFERENCES visits (pet_id, day)»)
CREATE TABLE n (a CHECK (a IN «(SELECT id FROM people)»))
CREATE TABLE n (a CHECK (a > «?»))
CREATE TABLE n (a CHECK («sum»(a) > 0))
CREATE TABLE n (a, b DEFAULT («a» + 1))
CREATE TABLE n (a, «b» AS (a) DEFAULT 1)
CREATE TABLE n (a, b AS (a) «PRIMARY KEY»)
CREATE TABLE n (a, b AS («random»()))
CREATE TABLE n (a, «b» AS (c), c AS (b))
CREATE TABLE «n» (a AS (1))
CREATE TABLE «sqlite_mine» (a)
CREATE INDEX i ON people (age + «random»())
CREATE INDEX i ON people (age) WHERE name < «CURRENT_TIMESTAMP»
CREATE INDEX i ON people («people».age)
CREATE INDEX i ON people (age) WHERE id IN «(SELECT 1)»
CREATE INDEX i ON «adults» (name)
CREATE INDEX i ON «notes» (title)
CREATE TRIGGER g AFTER INSERT ON «adults» BEGIN SELECT 1; END
CREATE TRIGGER g INSTEAD OF INSERT ON «people» BEGIN SELECT 1; END
CREATE TRIGGER g AFTER INSERT ON «notes» BEGIN SELECT 1; END
CREATE TRIGGER g AFTER INSERT ON pets BEGIN DELETE FROM main.«journal»; END
ALTER TABLE «adults» ADD x
DROP TABLE IF EXISTS «adults»
DROP VIEW «journal»
DROP INDEX «sqlite_autoindex_people_1»
INSERT INTO «journal» VALUES (1)
INSERT INTO «journal» (entry) VALUES (1, 2), (3, 4)
INSERT INTO journal VALUES (1, 2), (3)
INSERT INTO «journal» SELECT * FROM pets
INSERT INTO «people» SELECT * FROM people
INSERT INTO people («shout») VALUES (1)
INSERT INTO «adults» VALUES (1, 2)
INSERT INTO pets (name) VALUES (1) «ON CONFLICT (name)» DO NOTHING
INSERT INTO pets (name) VALUES (1) «ON CONFLICT (owner_id, name)» DO NOTHING
INSERT INTO notes (title) VALUES (1) «ON CONFLICT» DO NOTHING
INSERT INTO people (email) SELECT name FROM pets «ON CONFLICT (email)» DO NOTHING
UPDATE people SET «shout» = 1 WHERE id = 1
UPDATE people «p» SET age = 1 WHERE p.id = 1
UPDATE people SET age = 1 FROM pets WHERE «name» = 'a'
UPDATE people SET age = «max»(age) WHERE id = 1
DELETE FROM people WHERE age = «max»(age)
DELETE FROM people WHERE id IN (SELECT id, name FROM pets)
SELECT «id» FROM people JOIN pets ON owner_id = people.id
SELECT «substr»(name) FROM people
SELECT id FROM people UNION SELECT id, name FROM pets
WITH w (a, b) AS (SELECT 1) SELECT * FROM w
CREATE VIEW v AS SELECT * FROM v; SELECT * FROM «v»
CREATE VIEW v AS SELECT kind FROM pets, journal; ALTER TABLE journal RENAME spare TO extra; ALTER TABLE journal ADD kind; ALTER TABLE visits RENAME note TO remark
CREATE TABLE n (a REFERENCES pets (kind)); INSERT INTO «n» VALUES (NULL)
CREATE TABLE n (a REFERENCES pets (uid)); DELETE FROM «pets» WHERE id = 1
CREATE TABLE n (a REFERENCES journal); UPDATE «n» SET a = NULL WHERE 1
CREATE TABLE n (a REFERENCES retired); INSERT INTO «n» VALUES (NULL)`),
};

export const ACCEPTED = lines(`
CREATE TABLE IF NOT EXISTS people (a, a)
CREATE TABLE IF NOT EXISTS adults (a)
CREATE INDEX IF NOT EXISTS pets_kind ON people (colour)
CREATE TEMP TABLE people (a); SELECT a FROM people; SELECT age FROM main.people
CREATE TRIGGER people AFTER INSERT ON people BEGIN SELECT 1; END
CREATE TABLE "É" (a); CREATE TABLE "é" (a)
CREATE TABLE retired (a REFERENCES nowhere (b), c REFERENCES pets (kind))
CREATE TABLE n (a INTEGER, b DEFAULT (datetime('now')), c DEFAULT word, d DEFAULT (true), PRIMARY KEY (a AUTOINCREMENT))
CREATE TABLE n (a CHECK (n.a > b AND rowid > 0 AND CAST(a AS VARCHAR(9)) <> x'00'), b, UNIQUE ('a' COLLATE nocase DESC, (b)))
CREATE TABLE n (a ANY, b int, c AS (b + 1) ) ; CREATE TABLE m (a ANY, b int) STRICT
CREATE TABLE n (a CHECK (a <= CURRENT_TIMESTAMP))
CREATE TABLE n AS SELECT id, id, count(*), name COLLATE NOCASE FROM pets; SELECT "id:1", "count(*)", name FROM n
CREATE TABLE n AS SELECT * FROM people JOIN pets USING (id, name); INSERT INTO n VALUES (1, 2, 3, 4, 5, 6, 7, 8); SELECT kind FROM n
CREATE TABLE n AS SELECT * FROM adults; INSERT INTO n VALUES (1, 2)
CREATE TABLE n AS VALUES (1, 2); SELECT column2 FROM n
CREATE INDEX i ON people (lower(email) COLLATE NOCASE DESC, shout, max(age, 1)) WHERE people.age > 0 AND rowid > 1
CREATE VIEW v AS SELECT colour FROM nowhere
CREATE TRIGGER g AFTER UPDATE OF colour ON pets WHEN new.x BEGIN DELETE FROM nowhere; END; UPDATE pets SET kind = 1 WHERE id = 1
CREATE TRIGGER g INSTEAD OF INSERT ON adults BEGIN SELECT RAISE(ABORT, 'no') WHERE new.id < 0; SELECT RAISE(IGNORE); END; INSERT INTO adults VALUES (1, 2)
CREATE TRIGGER g AFTER UPDATE ON pets BEGIN UPDATE pets SET kind = old.kind WHERE id = new.rowid; END; ALTER TABLE pets RENAME kind TO sort; ALTER TABLE pets RENAME TO beasts; UPDATE beasts SET sort = 1 WHERE id = 1
ALTER TABLE journal RENAME entry TO line; ALTER TABLE journal RENAME TO diary; ALTER TABLE visits RENAME note TO remark; INSERT INTO visits VALUES (1, 2, 3)
ALTER TABLE people RENAME age TO years; ALTER TABLE people RENAME TO folk; SELECT name FROM adults
CREATE VIEW v AS SELECT pets.tags FROM pets; ALTER TABLE pets RENAME TO beasts; ALTER TABLE beasts RENAME tags TO labels; SELECT labels FROM v
CREATE VIEW v AS SELECT * FROM journal; ALTER TABLE journal ADD extra; SELECT extra FROM v
CREATE VIEW v AS SELECT spare FROM journal; PRAGMA legacy_alter_table = ON; ALTER TABLE journal DROP spare
ALTER TABLE people RENAME age TO AGE
ALTER TABLE people ADD rowid TEXT CHECK (rowid <> name)
ALTER TABLE notes RENAME TO texts; SELECT 1 FROM texts WHERE texts MATCH 'a'; SELECT * FROM texts_data
DROP INDEX IF EXISTS nothing_there; DROP VIEW IF EXISTS retired; DROP TABLE IF EXISTS pets_kind; DROP INDEX pets_kind
DROP TABLE pets; CREATE TABLE pets_kind (a)
SAVEPOINT s; DROP TABLE journal; ROLLBACK TO s; RELEASE s; SELECT entry FROM journal
ANALYZE; ANALYZE main; ANALYZE pets_kind; REINDEX nocase; REINDEX pets; SELECT * FROM sqlite_stat1
INSERT INTO people VALUES (1, 'a,b', '(', (1 + 2))
INSERT INTO people DEFAULT VALUES RETURNING *, id AS k
INSERT INTO people (rowid, name) VALUES (1, x'00'), (-2, NULL)
INSERT INTO people AS p (email) VALUES ('a') ON CONFLICT (email) DO UPDATE SET age = p.age + excluded.age WHERE age > 0 ON CONFLICT (id) DO NOTHING RETURNING people.id
INSERT INTO visits SELECT id, name, kind FROM pets WHERE true ON CONFLICT (day, pet_id) DO NOTHING
INSERT INTO pets (name) VALUES (1) ON CONFLICT (name, owner_id) WHERE name IS NOT NULL DO NOTHING
CREATE UNIQUE INDEX i ON journal (lower(entry)); INSERT INTO journal VALUES (1, 2) ON CONFLICT (lower(entry)) DO NOTHING
INSERT INTO notes (notes, rank) VALUES ('automerge', 2); INSERT INTO notes VALUES ('a', 'b')
INSERT INTO journal SELECT * FROM (SELECT id FROM people) NATURAL JOIN adults
INSERT INTO journal (entry) WITH w AS (SELECT 1 AS a) SELECT a FROM w
INSERT INTO journal (entry) VALUES ((SELECT max(id) FROM people))
UPDATE sqlite_sequence SET seq = 0 WHERE name = 'pets'
UPDATE people AS p SET name = k.name, (age, email) = (SELECT 1, 2) FROM pets k WHERE k.owner_id = p.id RETURNING id
UPDATE people SET age = (SELECT count(*) FROM pets WHERE owner_id = people.id AND email > name) WHERE id = 1
DELETE FROM pets NOT INDEXED WHERE (id, name) IN (SELECT id, name FROM people) AND NOT EXISTS (SELECT * FROM visits)
DELETE FROM pets AS p INDEXED BY pets_kind WHERE p.kind = 'a' AND id NOT IN (SELECT pet_id FROM visits)
SELECT age * 2 twice FROM people WHERE twice > 1 AND EXISTS (SELECT 1 WHERE twice) GROUP BY twice HAVING count(*) > twice ORDER BY twice DESC NULLS LAST
SELECT people.id AS id, pets.name AS name FROM people, pets ORDER BY id, name
SELECT age AS n FROM people UNION SELECT id FROM pets ORDER BY age, n LIMIT 1 OFFSET 2
SELECT id, name FROM people LEFT JOIN pets USING (id, name)
SELECT x.email, kind FROM (people JOIN pets USING (id)) AS x
SELECT sum(age) FILTER (WHERE age > 0) OVER (w ROWS BETWEEN 1 PRECEDING AND CURRENT ROW), rank() OVER w, sum(id) OVER (ROWS 2 PRECEDING) FROM people WINDOW w AS (PARTITION BY name ORDER BY id), x AS (w)
SELECT group_concat(DISTINCT name ORDER BY age, id), count(*), CASE age WHEN 1 THEN name ELSE email END FROM people
SELECT age ISNULL, age NOTNULL, name NOT LIKE 'a' ESCAPE '!', name IS NOT DISTINCT FROM email, email ->> '$.a' FROM people
SELECT j.value, key, t.fullkey FROM (SELECT 1 AS one), json_each('[]') j LEFT JOIN (SELECT fullkey FROM json_tree('1')) t
SELECT name FROM pragma_table_info('pets') UNION SELECT name FROM sqlite_schema WHERE tbl_name = 'a'
SELECT rank, highlight(notes, 0, '', ''), rowid FROM notes('a')
SELECT main.people.id, _rowid_, [name], \`age\`, "EMAIL" FROM main.people
WITH a AS (SELECT * FROM b), b AS (SELECT 1 AS x) SELECT x FROM a WHERE x IN b
WITH RECURSIVE c (n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM c WHERE n < 3) SELECT n FROM c
WITH unused AS (SELECT colour FROM nowhere), people AS (SELECT 1 AS one) SELECT one FROM people
CREATE TABLE n (a REFERENCES pets (kind), b); UPDATE n SET b = 1 WHERE 1; INSERT INTO pets (name) VALUES (1)
CREATE TABLE n (a, b, FOREIGN KEY (a, b) REFERENCES visits (day, pet_id)); INSERT INTO n VALUES (NULL, NULL)`);
