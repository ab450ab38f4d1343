// Migrations to follow SCHEMA, one on each line, and what becomes of them on MariaDB 10.11 and on MySQL 5.7:
// either they run, or the server refuses them and the rule that is named says so.

export const SCHEMA = `
CREATE TABLE teams (id int PRIMARY KEY, code varchar(20) NOT NULL UNIQUE, title varchar(50), size int) CHARSET utf8mb4;
CREATE TABLE people (id bigint AUTO_INCREMENT PRIMARY KEY, team_id int, email varchar(100), bio text, age int, twice int AS (age * 2) VIRTUAL, INDEX by_email (email), CONSTRAINT people_team FOREIGN KEY (team_id) REFERENCES teams (id)) CHARSET utf8mb4;
CREATE TABLE notes (id int NOT NULL, body varchar(20), low int, high int, CONSTRAINT ordered CHECK (low < high)) CHARSET utf8mb4;
CREATE TABLE visits (id int NOT NULL, day int NOT NULL, PRIMARY KEY (id, day)) PARTITION BY RANGE (day) (PARTITION early VALUES LESS THAN (10), PARTITION late VALUES LESS THAN (20));
CREATE TABLE regions (zone int NOT NULL) PARTITION BY LIST (zone) (PARTITION north VALUES IN (1, 2));
CREATE VIEW adults AS SELECT id, email AS address FROM people WHERE age > 17;
CREATE TRIGGER stamp BEFORE INSERT ON notes FOR EACH ROW SET NEW.low = 0;
CREATE PROCEDURE tidy(amount int) DELETE FROM notes WHERE low < amount;
CREATE FUNCTION doubled(n int) RETURNS int DETERMINISTIC RETURN n * 2;
`;

const GROUPS = [
  [
    "runs",
    "runs",
    `
ALTER TABLE people DROP EMAIL
ALTER TABLE people ADD a int, ADD b int AFTER a
ALTER TABLE people ADD a int AFTER story, CHANGE bio story text
ALTER TABLE people CHANGE email mail varchar(100), ADD email int
ALTER TABLE people ADD email int, CHANGE email mail varchar(100)
ALTER TABLE people CHANGE email bio text, CHANGE bio email varchar(100), DROP INDEX by_email
ALTER TABLE people DROP email, DROP INDEX by_email
ALTER TABLE people DROP FOREIGN KEY people_team, DROP INDEX people_team
CREATE INDEX people_team ON people (team_id)
CREATE INDEX by_email ON notes (body)
ALTER TABLE people ADD INDEX by_email (age), DROP INDEX by_email
ALTER TABLE people RENAME INDEX by_email TO x, ADD INDEX by_email (age)
ALTER TABLE people ADD INDEX by_email (age), RENAME INDEX by_email TO x
ALTER TABLE teams ADD CONSTRAINT ordered CHECK (size > 0)
ALTER TABLE notes DROP low, DROP high
ALTER TABLE notes ADD CHECK (id > 0); ALTER TABLE notes DROP id
ALTER TABLE notes ADD a int DEFAULT ' 12'
ALTER TABLE notes ADD a enum('x','y') DEFAULT 'X'
ALTER TABLE people DROP PRIMARY KEY, ADD PRIMARY KEY (id, email)
CREATE INDEX i ON people (bio(20))
CREATE TABLE a (t varchar(500), u varchar(500), INDEX (t, u)) CHARSET latin1
CREATE TABLE IF NOT EXISTS adults (x int)
CREATE TEMPORARY TABLE teams (x int); DROP TABLE teams
CREATE TABLE a (PRIMARY KEY (id)) AS SELECT id FROM people
CREATE TABLE a (x int, y int, z int, UNIQUE (x, y)); ALTER TABLE a DROP x, DROP y
CREATE TABLE a (x int, y int, INDEX (x, y)); ALTER TABLE a DROP x
SET foreign_key_checks = 0; CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES taems (id))
CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES taems (id)) ENGINE=MyISAM
CREATE TABLE a (x char(5), FOREIGN KEY (x) REFERENCES teams (code)) CHARSET utf8mb4
CREATE TABLE a (x varchar(9), y bigint, FOREIGN KEY (x, y) REFERENCES people (email, id)) CHARSET utf8mb4
CREATE TABLE a (x int, id int, FOREIGN KEY (x) REFERENCES a (id), PRIMARY KEY (id))
DROP TABLE people, teams
SET foreign_key_checks = 0; DROP TABLE teams
SET foreign_key_checks = 0; TRUNCATE teams
DROP TABLE IF EXISTS adults; SELECT address FROM adults
RENAME TABLE notes TO a, regions TO notes, a TO regions
ALTER TABLE notes RENAME TO notes
OPTIMIZE TABLE ntoes
LOCK TABLES adults READ; UNLOCK TABLES
ALTER TABLE visits ADD INDEX (id)
CREATE TABLE a (x int PRIMARY KEY) PARTITION BY KEY () PARTITIONS 2; ALTER TABLE a TRUNCATE PARTITION p1
ALTER TABLE visits ADD PARTITION (PARTITION p VALUES LESS THAN (30))
ALTER TABLE visits REORGANIZE PARTITION late INTO (PARTITION p VALUES LESS THAN (15), PARTITION late VALUES LESS THAN (20)); ALTER TABLE visits DROP PARTITION p
ALTER TABLE visits TRUNCATE PARTITION ALL
CREATE OR REPLACE VIEW adults AS SELECT 1 AS one; SELECT one FROM adults
ALTER VIEW adults AS SELECT age FROM people; SELECT age FROM adults
CREATE VIEW v AS SELECT * FROM people JOIN teams USING (id) WITH CHECK OPTION
CREATE TRIGGER g AFTER DELETE ON teams FOR EACH ROW INSERT INTO nowhere (nothing) VALUES (OLD.size)
DROP TABLE notes; CREATE TRIGGER stamp BEFORE UPDATE ON teams FOR EACH ROW SET @a = 0
RENAME TABLE notes TO a; DROP TRIGGER stamp
CREATE FUNCTION tidy() RETURNS int DETERMINISTIC RETURN 1
CREATE PROCEDURE p() SELECT nothing FROM nowhere
CALL tidy(1)
CREATE PROCEDURE p() BEGIN DECLARE CONTINUE HANDLER FOR 1060 BEGIN END; ALTER TABLE people ADD email int; END; CALL p()
CREATE PROCEDURE p() BEGIN DECLARE n, m int; SELECT count(*) INTO n FROM teams; UPDATE notes SET low = n + m; END; CALL p()
CREATE PROCEDURE p() BEGIN IF (SELECT count(*) FROM teams) > 0 THEN ALTER TABLE people ADD email int; END IF; END; CALL p()
CREATE PROCEDURE p() BEGIN IF (SELECT count(*) FROM teams) > 0 THEN ALTER TABLE people DROP bio; END IF; END; CALL p(); UPDATE people SET bio = ''
CREATE PROCEDURE p() l: BEGIN IF 1 THEN LEAVE l; END IF; ALTER TABLE people ADD email int; END; CALL p()
SET @s = IF(EXISTS (SELECT 1 FROM information_schema.columns WHERE table_schema = database() AND table_name = 'people' AND column_name = 'email'), 'DO 1', 'ALTER TABLE people ADD email int'); PREPARE s FROM @s; EXECUTE s
SET @s = CONCAT('ALTER TABLE people ADD ', lower('A'), ' int'); PREPARE s FROM @s; EXECUTE s; UPDATE people SET a = 1
INSERT INTO notes (id, low, high) VALUES (1, DEFAULT, id + 1)
INSERT INTO people () VALUES ()
INSERT INTO people VALUES ()
INSERT INTO teams (id, code) SELECT id, email FROM people p ON DUPLICATE KEY UPDATE size = p.age + size
UPDATE people SET age = (SELECT size FROM teams WHERE teams.id = team_id) ORDER BY id DESC LIMIT 1
UPDATE people SET age = (SELECT m FROM (SELECT max(age) m FROM people) d)
DELETE FROM p USING people AS p, teams WHERE size = age
SELECT age + 1 older, count(*) AS n FROM people GROUP BY older HAVING n > 1 ORDER BY older
SELECT id FROM people JOIN teams USING (id) ORDER BY id
SELECT p.id FROM people p, teams t ORDER BY id
SELECT id FROM people UNION ALL (SELECT size FROM teams) ORDER BY id
SELECT CAST(age AS unsigned integer), CONVERT(email USING latin1), CONVERT(age, char(3)), now() - INTERVAL age DAY, EXTRACT(YEAR FROM now()), TIMESTAMPDIFF(DAY, now(), now()), TRIM(LEADING 'a' FROM email), email COLLATE utf8mb4_bin, _utf8mb4'a', x'ff', DATE '2020-01-01', @v, @@session.sql_mode, age IS NOT UNKNOWN, email SOUNDS LIKE 'a', email LIKE 'a' ESCAPE '!', CASE WHEN age THEN 1 ELSE 2 END, CURRENT_DATE, _rowid FROM people
SELECT group_concat(DISTINCT email ORDER BY age DESC SEPARATOR ',') FROM people USE INDEX (by_email) FOR UPDATE
SELECT table_name FROM information_schema.tables, mysql.user
UPDATE people SET email = IF(age > 1, CONCAT_WS('-', email, id), NULL), bio = CASE team_id WHEN 1 THEN 'a' ELSE bio END WHERE age BETWEEN 1 AND 2 AND email NOT LIKE BINARY 'a%' AND id NOT IN (1, -2) AND NOT bio <=> NULL
UPDATE people SET bio = SUBSTRING(email FROM 1 FOR 2), age = POSITION('a' IN email) + (age DIV 2) MOD 3, email = CHAR(65 USING utf8mb4)
UPDATE people SET bio = DATE_ADD(now(), INTERVAL '1:2' HOUR_MINUTE), email = DEFAULT, age = DEFAULT(age) WHERE (id, age) = ROW(1, 2) OR id > ALL (SELECT id FROM teams)
UPDATE people SET bio = "text"
UPDATE people JOIN (SELECT id AS tid, count(*) AS n FROM teams GROUP BY tid) AS c ON tid = team_id SET age = n
UPDATE people p, teams t SET p.age = t.size, title = email WHERE t.id = p.team_id
UPDATE (people p JOIN teams t ON t.id = p.team_id) LEFT JOIN notes n ON n.id = p.id SET age = low
UPDATE people SET age = 1 WHERE EXISTS (SELECT 1 FROM teams WHERE id = people.team_id AND email = code)
UPDATE adults SET address = 'a'
UPDATE people SET people.age = @n := @n + 1 ORDER BY people.id
DELETE a FROM people a JOIN people b ON a.email = b.email AND a.id > b.id
DELETE people.* FROM people JOIN teams ON teams.id = people.team_id
DELETE FROM visits PARTITION (early) WHERE day < 3 ORDER BY day LIMIT 5
SELECT DISTINCT(email) FROM people
SELECT d.email FROM (SELECT DISTINCT(email) FROM people) d
SELECT d.a FROM (SELECT 'a') d
SELECT \`count(*)\` FROM (SELECT count(*) FROM people) d
SELECT age AS n, (SELECT n + 1) FROM people
SELECT email 'mail', age "years" FROM people ORDER BY mail, years
SELECT 1 FROM people p JOIN teams t ON t.id = team_id JOIN notes n ON n.id = age
SELECT 1 FROM people p LEFT JOIN teams t JOIN notes n ON n.id = t.id ON t.id = p.team_id
SELECT id FROM people NATURAL JOIN teams
SELECT n FROM ((SELECT 1 AS n) UNION (SELECT 2)) d
SELECT n FROM ((SELECT 1 AS n) a JOIN teams ON 1)
SELECT team_id FROM people GROUP BY team_id WITH ROLLUP
SELECT count(*), max(age) INTO @a, @b FROM people
SELECT age FROM people LIMIT 1 INTO @a
SELECT email FROM people WHERE age > 0 LOCK IN SHARE MODE
SELECT timestampadd(MINUTE, 1, now()), get_format(DATE, 'EUR'), weight_string(email AS char(4)), now() + INTERVAL 1 WEEK, INTERVAL(1, 2, 3) FROM people
SELECT 1 FROM people JOIN teams ON teams.id = team_id GROUP BY people.id HAVING max(size) > 1
INSERT INTO notes (id, body) SELECT 1, 'a' FROM DUAL WHERE NOT EXISTS (SELECT * FROM notes WHERE id = 1)
INSERT INTO notes (id, body) SELECT * FROM (SELECT 1, 'a') AS fresh
INSERT INTO notes (notes.id) VALUES ((SELECT count(*) FROM teams))
INSERT INTO notes SELECT * FROM notes
INSERT INTO notes SELECT * FROM teams WHERE 0
INSERT INTO adults (address) VALUES ('a')
INSERT INTO notes (id, body) VALUES (0x1, _binary 'a'), (1e1, N'b'), (.5, 'a' 'b'), (TRUE, b'1')
CREATE TEMPORARY TABLE a AS SELECT id, age + 1 AS older FROM people; UPDATE a SET older = 1; ALTER TABLE a ADD INDEX (older); DROP TEMPORARY TABLE a
CREATE TABLE a (extra int) SELECT id FROM people; INSERT INTO a VALUES (1, 2)
CREATE TABLE a (id bigint) SELECT id FROM people; INSERT INTO a VALUES (1)
CREATE TABLE a AS SELECT * FROM people; ALTER TABLE a MODIFY id bigint AUTO_INCREMENT PRIMARY KEY, ADD FOREIGN KEY (team_id) REFERENCES teams (id)
CREATE TABLE a LIKE people; ALTER TABLE a DROP INDEX people_team, ADD INDEX by_age (age)
CREATE TABLE a (x int, y int, FOREIGN KEY (x) REFERENCES teams (id), FOREIGN KEY (y) REFERENCES teams (id)); RENAME TABLE a TO b; ALTER TABLE b DROP FOREIGN KEY b_ibfk_2, DROP INDEX y
CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES teams (id)); ALTER TABLE a DROP FOREIGN KEY a_ibfk_1; ALTER TABLE a ADD FOREIGN KEY (x) REFERENCES teams (id); ALTER TABLE a DROP FOREIGN KEY a_ibfk_1
CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES teams (id)); ALTER TABLE a DROP FOREIGN KEY a_ibfk_1, ADD FOREIGN KEY (x) REFERENCES teams (id); ALTER TABLE a DROP FOREIGN KEY a_ibfk_2
CREATE TABLE a (x int, CONSTRAINT c FOREIGN KEY i (x) REFERENCES teams (id)); ALTER TABLE a DROP FOREIGN KEY c, DROP INDEX c
CREATE TABLE a (x int, CONSTRAINT c FOREIGN KEY (x) REFERENCES teams (id), KEY c (x))
CREATE TABLE a (x int, y int, KEY c (y), CONSTRAINT c FOREIGN KEY (x) REFERENCES teams (id), KEY d (x))
CREATE TABLE a (x int, CONSTRAINT c UNIQUE KEY i (x)); DROP INDEX i ON a
CREATE TABLE a (x int UNIQUE, UNIQUE (x), INDEX (x)); ALTER TABLE a DROP INDEX x_2, DROP INDEX x_3
CREATE TABLE a (x int, y int, KEY (x, y), z int, UNIQUE (x)); ALTER TABLE a DROP INDEX x_2
CREATE TABLE a (x int PRIMARY KEY PRIMARY KEY)
CREATE TABLE a (x int UNIQUE UNIQUE); ALTER TABLE a ADD INDEX x_2 (x)
ALTER TABLE teams MODIFY code varchar(30) NOT NULL UNIQUE; DROP INDEX code_2 ON teams
ALTER TABLE teams DROP INDEX code, ADD UNIQUE (code, size); DROP INDEX code ON teams
ALTER TABLE people DROP FOREIGN KEY people_team; ALTER TABLE people ADD CONSTRAINT people_team FOREIGN KEY (team_id) REFERENCES teams (id) ON DELETE SET NULL
ALTER TABLE people DROP FOREIGN KEY people_team; ALTER TABLE people ADD CONSTRAINT other FOREIGN KEY (team_id) REFERENCES teams (id); ALTER TABLE people DROP FOREIGN KEY other; DROP INDEX other ON people
ALTER TABLE people ADD INDEX wide (team_id, age), DROP INDEX people_team
ALTER TABLE people CHANGE team_id group_id int; ALTER TABLE people DROP FOREIGN KEY people_team, DROP INDEX people_team
ALTER TABLE people DROP FOREIGN KEY people_team; DROP TABLE teams
ALTER TABLE people MODIFY age int AFTER twice, MODIFY email varchar(100) FIRST
ALTER TABLE people DROP bio, ADD bio int
ALTER TABLE people DROP bio, CHANGE email bio varchar(100)
ALTER TABLE people CHANGE email Email varchar(100)
ALTER TABLE people DROP PRIMARY KEY, ADD UNIQUE (id)
ALTER TABLE people MODIFY id bigint, DROP PRIMARY KEY
ALTER TABLE people DROP id, ADD num int AUTO_INCREMENT PRIMARY KEY FIRST
ALTER TABLE notes ADD a int NOT NULL DEFAULT NULL AUTO_INCREMENT UNIQUE
ALTER TABLE notes ADD a int NOT NULL NULL DEFAULT NULL
ALTER TABLE notes ADD a int DEFAULT '1.5', ADD b float DEFAULT '1e3', ADD c bit DEFAULT 1, ADD d year DEFAULT 2020, ADD e decimal(3,1) DEFAULT 99.9, ADD f bigint unsigned DEFAULT 18446744073709551615, ADD g tinyint DEFAULT -128
ALTER TABLE notes ADD a datetime DEFAULT '0000-01-01', ADD b date DEFAULT '20200101', ADD c char(1) DEFAULT 'é', ADD d set('x') DEFAULT '', ADD e enum('', 'x') DEFAULT '', ADD f datetime(6) DEFAULT now(6) ON UPDATE now(6)
ALTER TABLE notes ADD a varchar(9) COLLATE latin1_bin, ADD b varchar(9) CHARSET utf8 COLLATE utf8_bin, ADD c char(9) CHARSET binary, ADD d text COLLATE 'utf8mb4_unicode_ci'
ALTER TABLE notes ADD a int AS (low + 1) VIRTUAL, ADD b int AS (a + 1) STORED
ALTER TABLE notes ADD a date AS (date(body)) STORED
ALTER TABLE notes ADD user int, ADD a int AS (user + 1) STORED
ALTER TABLE notes ADD uuid char(36), ADD inet6 int, ADD vector int, ADD INDEX uuid (uuid), ADD returning_at int, ADD invisible int; ALTER TABLE notes CHANGE uuid uuid char(40) NOT NULL, DROP COLUMN vector, ADD b int AFTER invisible
ALTER TABLE notes CHANGE body uuid varchar(20); ALTER TABLE notes ADD INDEX (id, uuid), ADD UNIQUE KEY uuid (id), MODIFY low int AFTER uuid
ALTER TABLE notes ADD a int, RENAME TO b; UPDATE b SET a = 1
ALTER TABLE visits REMOVE PARTITIONING; ALTER TABLE visits ADD UNIQUE (id), ADD FOREIGN KEY (id) REFERENCES teams (id)
ALTER TABLE visits PARTITION BY HASH (id) PARTITIONS 2; ALTER TABLE visits ADD UNIQUE (id); ALTER TABLE visits COALESCE PARTITION 1
CREATE TABLE a (x int, y int) PARTITION BY RANGE COLUMNS (x, y) (PARTITION p VALUES LESS THAN (1, MAXVALUE), PARTITION q VALUES LESS THAN (2, 1))
CREATE TABLE a (id int NOT NULL, day int NOT NULL, PRIMARY KEY (id, day)); ALTER TABLE visits EXCHANGE PARTITION early WITH TABLE a
CREATE TRIGGER g BEFORE UPDATE ON teams FOR EACH ROW BEGIN IF NEW.size <> OLD.size THEN SET NEW.title = 'a'; END IF; END
CREATE TRIGGER g AFTER UPDATE ON teams FOR EACH ROW UPDATE notes SET low = NEW.size WHERE id = OLD.id
DROP TRIGGER IF EXISTS stamp; CREATE TRIGGER stamp BEFORE UPDATE ON teams FOR EACH ROW SET @a = 0
CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO DELETE FROM nowhere; ALTER EVENT e RENAME TO f; DROP EVENT f
CREATE PROCEDURE p(IN wanted int, OUT found int) SELECT count(*) INTO found FROM people WHERE age = wanted; CALL p(1, @n)
CREATE PROCEDURE p() BEGIN DECLARE n int DEFAULT 1; IF n = 0 THEN DROP TABLE nowhere; END IF; END; CALL p
CREATE PROCEDURE p() BEGIN DROP TEMPORARY TABLE IF EXISTS scratch; CREATE TEMPORARY TABLE scratch (x int); INSERT INTO scratch VALUES (1); END; CALL p(); CALL p()
SET @s = IF((SELECT count(*) FROM teams) = 0, 'CREATE TABLE a (x int)', 'CREATE TABLE a (y int)'); PREPARE s FROM @s; EXECUTE s; INSERT INTO a (x) VALUES (1)
SET @s = (SELECT CONCAT('ALTER TABLE people DROP FOREIGN KEY ', constraint_name) FROM information_schema.referential_constraints WHERE constraint_schema = database()); PREPARE s FROM @s; EXECUTE s; DROP TABLE teams
SET @t = 'a'; SET @s = CONCAT('CREATE TABLE ', @t, ' (x int)'); PREPARE s FROM @s; EXECUTE s; INSERT INTO a VALUES (1)
PREPARE s FROM 'UPDATE people SET age = ? WHERE id = ?'; SET @a = 1; EXECUTE s USING @a, @a
SET sql_mode = 'ANSI_QUOTES'; UPDATE "people" SET "age" = "people"."id"; CREATE VIEW v AS SELECT "email", "age" AS "n" FROM people; SELECT email, n FROM v
DROP VIEW IF EXISTS nothing, adults; CREATE TABLE adults (x int)
DROP TABLE IF EXISTS nothing; CREATE VIEW nothing AS SELECT 1 AS n; SELECT n FROM nothing
DO doubled(1), sleep(0)
ANALYZE TABLE nothing`,
  ],
  [
    "invalid-definition",
    "invalid-definition",
    `
ALTER TABLE people DROP FOREIGN KEY people_team, ADD CONSTRAINT people_team FOREIGN KEY (team_id) REFERENCES teams (id) ON DELETE CASCADE
ALTER TABLE people ADD INDEX (age, age)
ALTER TABLE people ADD INDEX \`primary\` (age)
ALTER TABLE notes ADD a datetime AS (now()) STORED
ALTER TABLE people DROP age
ALTER TABLE notes ADD a int NOT NULL DEFAULT NULL
ALTER TABLE notes ADD a int PRIMARY KEY DEFAULT NULL
ALTER TABLE notes ALTER id SET DEFAULT NULL
ALTER TABLE notes ADD a int DEFAULT 'many'
ALTER TABLE notes ADD a int DEFAULT ''
ALTER TABLE notes ADD a boolean DEFAULT 'false'
ALTER TABLE notes ADD a tinyint DEFAULT 200
ALTER TABLE notes ADD a int unsigned DEFAULT -1
ALTER TABLE notes ADD a decimal(4,2) DEFAULT 100
ALTER TABLE notes ADD a varchar(2) DEFAULT 'abc'
SET sql_mode = ''; ALTER TABLE notes ADD a varchar(2) DEFAULT 'abc'
ALTER TABLE notes ADD a enum('x','y') DEFAULT 'z'
ALTER TABLE notes ADD a enum('x','x')
ALTER TABLE notes ADD a set('x','y') DEFAULT 'x,z'
ALTER TABLE notes ADD a date DEFAULT ''
ALTER TABLE notes ADD a datetime DEFAULT 'now'
ALTER TABLE notes ADD a date DEFAULT '2021-02-30'
ALTER TABLE notes ADD a int ON UPDATE CURRENT_TIMESTAMP
ALTER TABLE notes ADD a int AUTO_INCREMENT
ALTER TABLE notes ADD a int AUTO_INCREMENT DEFAULT 1 UNIQUE
ALTER TABLE notes ADD a varchar(9) AUTO_INCREMENT UNIQUE
ALTER TABLE notes ADD a int AUTO_INCREMENT, ADD UNIQUE (id, a)
ALTER TABLE people ADD a int AUTO_INCREMENT UNIQUE
ALTER TABLE people DROP PRIMARY KEY
ALTER TABLE people ADD PRIMARY KEY (email)
ALTER TABLE teams MODIFY id int PRIMARY KEY
ALTER TABLE notes ADD a varchar
ALTER TABLE notes ADD a varchar(20000)
ALTER TABLE notes ADD a varchar(10000), ADD b varchar(10000)
ALTER TABLE notes ADD a char(256)
ALTER TABLE notes ADD a decimal(66,2)
ALTER TABLE notes ADD a decimal(2,4)
ALTER TABLE notes ADD a datetime(7)
ALTER TABLE notes ADD a varchar(9) CHARSET latin1 COLLATE utf8mb4_bin
CREATE INDEX i ON people (age, bio)
CREATE TABLE a (t text PRIMARY KEY)
CREATE INDEX i ON people (email(200))
CREATE INDEX i ON people (age(2))
CREATE FULLTEXT INDEX i ON people (age)
CREATE TABLE a (t varchar(1000) PRIMARY KEY) CHARSET utf8mb4
CREATE TABLE a (t varchar(500), u varchar(500), INDEX (t, u)) CHARSET utf8mb4
CREATE TABLE a (t varchar(768), u int, PRIMARY KEY (t, u)) CHARSET utf8mb4
CREATE TABLE a (t varchar(255) PRIMARY KEY) CHARSET utf8mb4 ROW_FORMAT=COMPACT
CREATE TABLE a (g point, SPATIAL INDEX (g))
CREATE TABLE a LIKE adults
CREATE TABLE a AS SELECT * FROM people JOIN teams ON 1
ALTER TABLE regions DROP zone
CREATE TABLE a (x int); ALTER TABLE a DROP x
SET foreign_key_checks = 0; ALTER TABLE notes ADD FOREIGN KEY (id) REFERENCES teams (size)
SET foreign_key_checks = 0; CREATE TABLE a (x bigint, FOREIGN KEY (x) REFERENCES teams (id))
CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES teams (size))
CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES teams (id, size))
CREATE TABLE a (x bigint, FOREIGN KEY (x) REFERENCES teams (id))
CREATE TABLE a (x int unsigned, FOREIGN KEY (x) REFERENCES teams (id))
CREATE TABLE a (x varchar(20), FOREIGN KEY (x) REFERENCES teams (code)) CHARSET latin1
CREATE TABLE a (x varchar(20), FOREIGN KEY (x) REFERENCES teams (code)) COLLATE utf8mb4_bin
CREATE TABLE a (x varbinary(20), FOREIGN KEY (x) REFERENCES teams (code))
CREATE TABLE a (x text, FOREIGN KEY (x) REFERENCES teams (code)) CHARSET utf8mb4
CREATE TABLE a (x int NOT NULL, FOREIGN KEY (x) REFERENCES teams (id) ON DELETE SET NULL)
CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES visits (id))
CREATE TABLE a (x bigint, FOREIGN KEY (x) REFERENCES adults (id))
CREATE TEMPORARY TABLE a (x int, FOREIGN KEY (x) REFERENCES teams (id))
CREATE TABLE a (x int PRIMARY KEY) ENGINE=MyISAM; ALTER TABLE notes ADD FOREIGN KEY (id) REFERENCES a (x)
ALTER TABLE visits ADD FOREIGN KEY (id) REFERENCES teams (id)
ALTER TABLE teams ENGINE=MyISAM
DROP TABLE teams
DROP TABLE teams, people
TRUNCATE teams
TRUNCATE adults
DROP TABLE adults
DROP VIEW notes
ALTER TABLE adults ADD a int
ALTER TABLE visits ADD UNIQUE (id)
ALTER TABLE teams PARTITION BY HASH (size) PARTITIONS 2
CREATE TABLE a (x int PRIMARY KEY, d date) PARTITION BY RANGE (year(d)) (PARTITION p VALUES LESS THAN (2000))
ALTER TABLE visits ADD PARTITION (PARTITION p VALUES LESS THAN (15))
ALTER TABLE visits ADD PARTITION (PARTITION p VALUES LESS THAN MAXVALUE); ALTER TABLE visits ADD PARTITION (PARTITION q VALUES LESS THAN (40))
ALTER TABLE visits DROP PARTITION early, late
ALTER TABLE regions ADD PARTITION (PARTITION south VALUES IN (2, 3))
ALTER TABLE notes DROP PARTITION p
ALTER TABLE visits DROP PRIMARY KEY, DROP day
CREATE VIEW v (a, b) AS SELECT id FROM adults
CREATE VIEW v AS SELECT p.id, t.id FROM people p, teams t
CREATE TRIGGER g BEFORE INSERT ON teams FOR EACH ROW SET NEW.size = OLD.size
CREATE TRIGGER g AFTER INSERT ON teams FOR EACH ROW SET NEW.size = 1
CREATE TRIGGER g BEFORE INSERT ON adults FOR EACH ROW SET @a = 0
CALL tidy()
SELECT doubled(1, 2)
INSERT INTO notes (id, id) VALUES (1, 1)
INSERT INTO notes (id, body) VALUES (1, 'a'), (2)
INSERT INTO notes VALUES (1, 'a')
INSERT INTO notes (id) SELECT id, size FROM teams
UPDATE people JOIN teams ON teams.id = team_id SET age = size WHERE id = 1
SELECT 1 FROM people, people
SELECT id FROM people UNION SELECT id, size FROM teams
SELECT * FROM (SELECT id FROM people)
INSERT INTO notes (id, low) SELECT * FROM (SELECT 1 AS a, 2 AS a) AS fresh
INSERT INTO notes SELECT * FROM people
CREATE TABLE a LIKE teams; RENAME TABLE teams TO b, a TO teams; DROP TABLE b
CREATE TABLE a (x int PRIMARY KEY, PRIMARY KEY (x))
ALTER TABLE notes ADD a int DEFAULT NULL NOT NULL
ALTER TABLE notes ADD a timestamp NOT NULL DEFAULT NULL
ALTER TABLE notes ADD a enum('x') NOT NULL DEFAULT ''
ALTER TABLE notes ADD a varchar(16383)
CREATE TABLE a (d date) PARTITION BY RANGE (to_days(d)) (PARTITION p VALUES LESS THAN (to_days('2021-01-01')), PARTITION q VALUES LESS THAN (to_days('2020-01-01')))
CREATE TRIGGER g AFTER INSERT ON teams FOR EACH ROW UPDATE notes AS old SET old.low = 1`,
  ],
  [
    "unknown-name",
    "unknown-name",
    `
ALTER TABLE poeple ADD a int
CREATE INDEX i ON people (emial)
ALTER TABLE people DROP emial
ALTER TABLE people DROP age, DROP twice, DROP age
ALTER TABLE people MODIFY emial text
ALTER TABLE people ADD a int AFTER emial
ALTER TABLE people ADD a int AFTER b, ADD b int
ALTER TABLE people ADD a int AFTER bio, DROP bio
ALTER TABLE people ADD a int AFTER bio, CHANGE bio story text
ALTER TABLE people CHANGE email mail varchar(100), ALTER email SET DEFAULT 'a'
ALTER TABLE people CHANGE email mail varchar(100), ADD INDEX (email)
ALTER TABLE people ALTER emial SET DEFAULT 1
DROP INDEX by_emial ON people
ALTER TABLE people DROP FOREIGN KEY people_taem
ALTER TABLE people DROP FOREIGN KEY by_email
ALTER TABLE people RENAME INDEX by_emial TO x
ALTER TABLE notes DROP PRIMARY KEY
ALTER TABLE notes ADD a int AS (hihg + 1)
ALTER TABLE notes ADD a varchar(9) DEFAULT pending
ALTER TABLE notes ADD a varchr(10)
ALTER TABLE notes ADD a timestamptz
ALTER TABLE notes ADD a varchar(9) CHARSET utf8mb5
CREATE TABLE a (x int, PRIMARY KEY (y))
CREATE TABLE a LIKE taems
CREATE TABLE a AS SELECT emial FROM people
CREATE TABLE a AS SELECT id, email FROM people; ALTER TABLE a DROP emial
CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES taems (id))
CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES teams (idd))
SET foreign_key_checks = 0; CREATE TABLE a (x int, FOREIGN KEY (x) REFERENCES teams (idd))
CREATE TABLE a (x int, FOREIGN KEY (y) REFERENCES teams (id))
DROP TABLE ntoes
DROP TABLE notes, notes
DROP TABLE notes; DROP TABLE notes
DROP VIEW adluts
RENAME TABLE ntoes TO a
RENAME TABLE adults TO a; SELECT adress FROM a
RENAME TABLE notes TO a; INSERT INTO notes (id) VALUES (1)
LOCK TABLES ntoes WRITE
CREATE TABLE a (x int) PARTITION BY HASH (y)
ALTER TABLE visits DROP PARTITION erly
ALTER VIEW adluts AS SELECT 1
CREATE VIEW v AS SELECT email FROM adults
CREATE TRIGGER g BEFORE UPDATE ON teams FOR EACH ROW SET NEW.szie = 0
CREATE TRIGGER g BEFORE UPDATE ON taems FOR EACH ROW SET @a = 0
DROP TRIGGER stmap
DROP TABLE notes; DROP TRIGGER stamp
CREATE PROCEDURE p() SELECT nothing FROM teams; CALL p()
CALL tiddy(1)
DROP FUNCTION dubled
SELECT dubled(1)
DROP FUNCTION doubled; UPDATE notes SET low = doubled(low)
SET @s = CONCAT('ALTER TABLE people DROP ', lower('BIO')); PREPARE s FROM @s; EXECUTE s; UPDATE teams SET szie = 1
INSERT INTO ntoes VALUES (1)
INSERT INTO notes (id, bdoy) VALUES (1, 'a')
INSERT INTO notes (id, body) VALUES (1, pending)
INSERT INTO notes SET id = 1, bdoy = 'a'
INSERT INTO notes (id) (SELECT szie FROM teams)
INSERT INTO teams (id, code) VALUES (1, 'a') ON DUPLICATE KEY UPDATE size = VALUES(szie)
REPLACE notes (idd) VALUE (1)
UPDATE people SET emial = ''
UPDATE people SET email = '' WHERE aeg > 1
UPDATE people p SET people.age = 1
UPDATE people p JOIN teams t ON t.id = p.team_id SET p.age = t.szie
DELETE p FROM people p LEFT JOIN teams t ON t.id = p.team_id WHERE t.idd IS NULL
DELETE x FROM people p
SELECT age AS older FROM people WHERE older > 1
SELECT 1 FROM people JOIN teams USING (size)
SELECT d.age FROM (SELECT id FROM people) d
SELECT 1 FROM people FORCE INDEX (by_emial)
SELECT 1 FROM DUAL WHERE NOT EXISTS (SELECT 1 FROM teams WHERE titel = '')
SET @n = (SELECT max(aeg) FROM people)
UPDATE people SET email = lower(trim(emial))
SELECT 1 FROM people p JOIN teams t ON t.id = n.id JOIN notes n ON 1
SELECT 1 FROM people p, teams t JOIN notes n ON n.id = p.id
CREATE TABLE a LIKE people; ALTER TABLE a DROP FOREIGN KEY people_team
CREATE TABLE a (x int, CONSTRAINT pk PRIMARY KEY (x)); DROP INDEX pk ON a
ALTER TABLE people DROP FOREIGN KEY people_team; CREATE INDEX wide ON people (team_id, age); DROP INDEX people_team ON people
ALTER TABLE people MODIFY age int AFTER age
ALTER TABLE notes ADD a varchar(9) COLLATE utf8mb4_unicod_ci
ALTER TABLE notes ENGINE=InnoBD
CREATE TRIGGER g AFTER INSERT ON teams FOR EACH ROW UPDATE notes n JOIN people AS new ON new.age = n.low SET low = 1
ALTER TABLE people ADD a int; CREATE OR REPLACE VIEW v AS SELECT * FROM people; ALTER TABLE people ADD b int; SELECT b FROM v`,
  ],
  [
    "runs",
    "unsupported-syntax",
    `
ALTER TABLE IF EXISTS poeple ADD a int
ALTER TABLE people DROP IF EXISTS emial
ALTER TABLE people ADD IF NOT EXISTS email int
ALTER TABLE people RENAME COLUMN email TO mail
ALTER TABLE people DROP CONSTRAINT people_team
CREATE OR REPLACE INDEX by_email ON people (age)
CREATE INDEX IF NOT EXISTS by_email ON people (age)
ALTER TABLE notes DROP CONSTRAINT ordered, DROP low
ALTER TABLE notes ADD a int DEFAULT (high + 1)
ALTER TABLE notes ADD a char(36) DEFAULT uuid()
ALTER TABLE notes ADD a uuid
ALTER TABLE notes ADD a varchar(9) COLLATE utf8mb4_uca1400_ai_ci
ALTER TABLE notes ADD a int INVISIBLE; INSERT INTO notes VALUES (1, 'a', 1, 2)
CREATE OR REPLACE TABLE notes (x int)
ALTER TABLE visits ADD PARTITION IF NOT EXISTS (PARTITION late VALUES LESS THAN (20))
CREATE SEQUENCE s; SELECT NEXT VALUE FOR s, nextval(s), next_not_cached_value FROM s; DROP TABLE s
INSERT INTO notes (id) VALUES (1) RETURNING id
WITH c (n) AS (SELECT id FROM people) SELECT n FROM c
WITH RECURSIVE c AS (SELECT 1 AS n UNION ALL SELECT n + 1 FROM c WHERE n < 3) SELECT n FROM c
SELECT sum(age) OVER (PARTITION BY team_id ORDER BY age ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) FROM people
SELECT id FROM people EXCEPT SELECT id FROM teams
SELECT j.n FROM JSON_TABLE('[1]', '$[*]' COLUMNS (n int PATH '$')) j
SELECT sum(age) OVER w FROM people WINDOW w AS (ORDER BY id)
INSERT INTO notes (id) WITH c AS (SELECT 1 AS n) SELECT n FROM c
ALTER TABLE people DROP FOREIGN KEY IF EXISTS people_team, ADD CONSTRAINT people_team FOREIGN KEY IF NOT EXISTS (team_id) REFERENCES teams (id)
ALTER TABLE people ADD CONSTRAINT people_team FOREIGN KEY IF NOT EXISTS (team_id) REFERENCES teams (id)
ALTER TABLE people ADD INDEX IF NOT EXISTS (email)
ALTER TABLE people ADD PRIMARY KEY IF NOT EXISTS (id)
ALTER TABLE people ADD COLUMN IF NOT EXISTS id bigint AUTO_INCREMENT PRIMARY KEY
ALTER TABLE people MODIFY IF EXISTS nothing int AFTER nowhere
ALTER TABLE teams DROP CONSTRAINT code
ALTER TABLE notes ADD PRIMARY KEY (id); ALTER TABLE notes DROP CONSTRAINT \`PRIMARY\`
ALTER TABLE notes ADD CHECK (low > 0), ADD CHECK (high > 0); ALTER TABLE notes DROP CONSTRAINT CONSTRAINT_2
ALTER TABLE notes DROP CONSTRAINT ordered, ADD CONSTRAINT ordered CHECK (low <= high)
ALTER TABLE notes ADD SYSTEM VERSIONING; SELECT row_start FROM notes FOR SYSTEM_TIME ALL
ALTER TABLE visits CONVERT PARTITION early TO TABLE a; SELECT day FROM a
BEGIN NOT ATOMIC FOR r IN (SELECT id FROM teams) DO UPDATE notes SET low = r.id; END FOR; END
BEGIN NOT ATOMIC DECLARE r ROW TYPE OF teams; UPDATE notes SET low = r.id; END`,
  ],
  [
    "name-taken",
    "name-taken",
    `
ALTER TABLE people CHANGE email bio varchar(100)
ALTER TABLE people ADD Email int
ALTER TABLE people ADD CONSTRAINT people_team FOREIGN KEY (age) REFERENCES teams (id)
ALTER TABLE people ADD CONSTRAINT people_team FOREIGN KEY (team_id) REFERENCES teams (id)
ALTER TABLE notes ADD CONSTRAINT people_team FOREIGN KEY (id) REFERENCES teams (id)
ALTER TABLE people ADD CONSTRAINT by_email FOREIGN KEY (age) REFERENCES teams (id)
CREATE INDEX people_team ON people (age)
CREATE INDEX BY_EMAIL ON people (age)
ALTER TABLE people RENAME INDEX by_email TO people_team
CREATE TABLE a (x int, X int)
CREATE TABLE a (x int, KEY k (x), KEY k (x))
CREATE TABLE teams (x int)
CREATE TABLE adults (x int)
RENAME TABLE notes TO teams
ALTER TABLE notes RENAME TO adults
ALTER TABLE visits ADD PARTITION (PARTITION late VALUES LESS THAN (30))
CREATE VIEW adults AS SELECT 1
CREATE OR REPLACE VIEW notes AS SELECT 1
CREATE TRIGGER stamp BEFORE UPDATE ON teams FOR EACH ROW SET NEW.size = 0
CREATE PROCEDURE TIDY() SELECT 1
PREPARE s FROM 'ALTER TABLE people ADD email int'; EXECUTE s
CREATE TABLE a (x int UNIQUE, y int, KEY x (y))
CREATE TABLE a (x int, y int, KEY (x), KEY x (y))
SET @s = (SELECT CONCAT('ALTER TABLE people DROP FOREIGN KEY ', constraint_name) FROM information_schema.referential_constraints WHERE constraint_schema = database()); PREPARE s FROM @s; EXECUTE s; ALTER TABLE people ADD email int`,
  ],
  [
    "runs",
    "invalid-definition",
    `
ALTER TABLE notes ADD a datetime AS (now()) VIRTUAL
ALTER TABLE people CHANGE age years int
ALTER TABLE notes ADD a text DEFAULT 'x'
ALTER TABLE notes ADD a int NULL PRIMARY KEY
ALTER TABLE notes ADD a int DEFAULT CURRENT_TIMESTAMP
ALTER TABLE notes ADD a datetime(3) DEFAULT CURRENT_TIMESTAMP
CREATE INDEX i ON people (bio)
CREATE UNIQUE INDEX i ON people (bio)
CREATE TABLE a (t varchar(1000), INDEX (t)) CHARSET utf8mb4
CREATE TABLE a (t varchar(1000) UNIQUE) CHARSET utf8mb4
ALTER TABLE people MODIFY email text
ALTER TABLE people MODIFY email varchar(1000)
CREATE TABLE a (j json, INDEX (j))
UPDATE people SET age = (SELECT max(age) FROM people)
DELETE FROM people WHERE id IN (SELECT id FROM people)
ALTER TABLE notes ADD a tinytext, ADD INDEX (a, id)
ALTER TABLE notes ADD a text, ADD b text, ADD UNIQUE (a, b), ADD FULLTEXT (a, b)`,
  ],
  [
    "invalid-definition",
    "runs",
    `
ALTER TABLE notes DROP low
ALTER TABLE notes ADD a int CHECK (a > id); ALTER TABLE notes DROP id
ALTER TABLE people ADD CHECK (id > 0)
ALTER TABLE notes ADD CHECK (id > rand())
ALTER TABLE notes ADD CHECK (id IN (SELECT id FROM teams))
CREATE TABLE a (x int, y int, UNIQUE (x, y)); ALTER TABLE a DROP x
CREATE TABLE a (x int, y int, PRIMARY KEY (x, y)); ALTER TABLE a DROP x
ALTER TABLE notes CHANGE low least int; ALTER TABLE notes DROP least`,
  ],
  [
    "unsupported-syntax",
    "unsupported-syntax",
    `
ALTER TABLE notes DROP CHECK ordered
ALTER TABLE notes ADD a vector(3)
ALTER TABLE notes ADD a varchar(9) COLLATE utf8mb4_0900_ai_ci
CREATE INDEX i ON people ((age + 1))
INSERT INTO teams (id, code) VALUES (1, 'a') AS fresh ON DUPLICATE KEY UPDATE code = fresh.code
DELETE FROM people p WHERE p.age = 1
SELECT 1 FROM people p, LATERAL (SELECT p.age) d`,
  ],
  [
    "unknown-name",
    "runs",
    `
ALTER TABLE notes ADD CHECK (lwo > 0)
CREATE TABLE a (x int REFERENCES taems (id))
CREATE TABLE a (x int REFERENCES teams)
CREATE TABLE a (x int UNIQUE PRIMARY KEY); ALTER TABLE a DROP INDEX x
CREATE TABLE a (x serial PRIMARY KEY); ALTER TABLE a DROP INDEX x`,
  ],
  [
    "unknown-name",
    "unsupported-syntax",
    `
ALTER TABLE people DROP CONSTRAINT by_email
ALTER TABLE notes ADD a int CHECK (a > 0); ALTER TABLE notes DROP CONSTRAINT a
ALTER TABLE notes ADD a int DEFAULT (hihg + 1)
WITH c AS (SELECT id FROM people) SELECT age FROM c`,
  ],
  [
    "runs",
    "unknown-name",
    `
ALTER TABLE people ADD a int, MODIFY a bigint
ALTER TABLE people ADD a int, ALTER a SET DEFAULT 1
CREATE TABLE a (x int, FOREIGN KEY named (x) REFERENCES teams (id)); ALTER TABLE a DROP FOREIGN KEY named`,
  ],
  [
    "name-taken",
    "runs",
    `
ALTER TABLE notes ADD CONSTRAINT ordered CHECK (low > 0)`,
  ],
  [
    "invalid-definition",
    "unsupported-syntax",
    `
CREATE OR REPLACE TABLE teams (x int)`,
  ],
  [
    "name-taken",
    "unsupported-syntax",
    `
CREATE SEQUENCE notes`,
  ],
  [
    "unsupported-syntax",
    "runs",
    `
SELECT bio->>'$.a' FROM people`,
  ],
  [
    "syntax-error",
    "syntax-error",
    `
INSERT INTO notes (id, body) VALUES (1, 'a',)`,
  ],
];

export const CASES = GROUPS.flatMap(([mariadb, mysql, text]) =>
  text
    .trim()
    .split("\n")
    .map((sql) => ({ sql, mariadb, mysql })),
);
