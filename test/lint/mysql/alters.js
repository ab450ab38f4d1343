// Tables, and changes to each, whose cost the conformance test asks the server for. No answer is written down here.

const lines = (text) => text.trim().split(/\s*\n\s*/);

export const PARENT =
  "CREATE TABLE p (id int PRIMARY KEY, code varchar(20), UNIQUE KEY by_code (code)) CHARSET utf8mb4;";

const SMALL = "id int NOT NULL, a int, n int NOT NULL DEFAULT 1, v varchar(20), w varchar(50), KEY by_v (v)";

/** Tried on each special kind of table. */
const EVERYDAY = lines(`
  ADD z int
  ADD z int FIRST
  ADD z int, ADD KEY (z)
  ADD z int AS (id) VIRTUAL
  DROP a
  DROP v
  MODIFY a int NOT NULL
  MODIFY n int NULL DEFAULT 1
  MODIFY w varchar(60)
  MODIFY w varchar(200)
  CHANGE a b int
  ALTER a SET DEFAULT 3
  ADD KEY (a)
  DROP KEY by_v
  FORCE`);

const special = (extra, options = "", more = []) => ({
  table: `CREATE TABLE t (${SMALL}${extra}) CHARSET utf8mb4 ${options};`,
  alters: [...EVERYDAY, ...more],
});

export const MATRIX = {
  "column types": {
    table: `CREATE TABLE t (id int PRIMARY KEY, a int, u int(10) unsigned, flag bool, d decimal(10,2), f float, g double,
      dt datetime, ts timestamp NULL, y year, b bit(3), c char(10), v varchar(20), w varchar(50), x varchar(100),
      vb varbinary(100), tx text, j json, e enum('a','b'), s set('1','2','3','4','5','6','7'), pt point) CHARSET utf8mb4;`,
    alters: lines(`
      MODIFY a integer(5) SIGNED
      MODIFY a int4
      MODIFY a bigint
      MODIFY a smallint
      MODIFY a int unsigned
      MODIFY u int zerofill
      MODIFY flag tinyint(4)
      MODIFY d numeric(10,2)
      MODIFY d decimal(11,2)
      MODIFY d decimal(10)
      MODIFY f float(10)
      MODIFY f float(30)
      MODIFY g real
      MODIFY g double precision(10,2)
      MODIFY f float(7,2)
      MODIFY dt datetime(0) DEFAULT now() ON UPDATE now()
      MODIFY dt datetime(3)
      MODIFY dt timestamp NULL
      MODIFY dt datetime NOT NULL
      MODIFY ts timestamp NOT NULL
      MODIFY y year(4)
      MODIFY b bit(4)
      MODIFY c character(10)
      MODIFY c char(11)
      MODIFY c varchar(10)
      MODIFY v character varying(300)
      MODIFY v varchar(19)
      MODIFY v text
      MODIFY w varchar(63)
      MODIFY w varchar(64)
      MODIFY x varchar(2000)
      MODIFY vb varbinary(300)
      MODIFY vb varchar(100) CHARACTER SET binary
      MODIFY tx text(1000)
      MODIFY tx text(20000)
      MODIFY tx long varchar
      MODIFY tx blob
      MODIFY tx text COMPRESSED
      MODIFY j json NOT NULL
      MODIFY j longtext
      MODIFY e enum('a','b','c')
      MODIFY e enum('A','b ')
      MODIFY e enum('c','a','b') COMMENT 'c)'
      MODIFY e enum('b','a')
      MODIFY e enum('a')
      MODIFY s set('1','2','3','4','5','6','7','8')
      MODIFY s set('1','2','3','4','5','6','7','8','9')
      MODIFY pt geometry
      MODIFY id int AUTO_INCREMENT
      MODIFY a int INVISIBLE COMMENT 'x' FIRST
      CHANGE a u int, CHANGE u a int unsigned
      CHANGE a b2 int, ADD a bigint
      DROP a, ADD a bigint
      MODIFY w varchar(60), MODIFY a bigint`),
  },
  "character sets": {
    table: `CREATE TABLE t (id varchar(20) PRIMARY KEY, v varchar(20), vi varchar(20), l varchar(100) CHARSET latin1,
      m varchar(20) CHARSET utf8, mi nvarchar(20), wide varchar(70) CHARSET utf8mb3, tx text CHARSET utf8, e enum('a'),
      KEY (vi), KEY (mi)) CHARSET utf8mb4;`,
    alters: lines(`
      MODIFY v varchar(20) COLLATE utf8mb4_bin
      MODIFY vi varchar(20) BINARY
      MODIFY id varchar(20) COLLATE utf8mb4_bin
      MODIFY id varchar(30)
      MODIFY vi varchar(1000)
      MODIFY v varchar(20) CHARSET utf8mb3
      MODIFY l varchar(100)
      MODIFY l varchar(300) ASCII
      MODIFY m varchar(20)
      MODIFY mi varchar(20)
      MODIFY wide varchar(70)
      MODIFY tx text
      MODIFY e enum('a') COLLATE utf8mb4_bin
      DEFAULT CHARACTER SET = latin1
      DEFAULT CHARSET latin1, MODIFY v varchar(20)
      CONVERT TO CHARACTER SET utf8mb4
      CONVERT TO CHARSET latin1 COLLATE latin1_bin`),
  },
  "a utf8mb3 table": {
    table: "CREATE TABLE t (id int PRIMARY KEY, v varchar(20), tx text, lt longtext) COLLATE utf8_general_ci;",
    alters: ["CONVERT TO CHARSET utf8mb4", "DROP tx, CONVERT TO CHARSET utf8mb4", "CONVERT TO CHARSET utf8"],
  },
  "a plain table": special(
    ", tx text, PRIMARY KEY (id)",
    "",
    lines(`
      ADD COLUMN (y int, z varchar(10) NOT NULL DEFAULT '')
      ADD COLUMN IF NOT EXISTS a bigint AS (id) STORED
      ADD z int NOT NULL
      ADD z int UNIQUE
      ADD z serial
      ADD z int CHECK (z > 0)
      ADD z int REFERENCES p (id)
      ADD z int, ADD FOREIGN KEY (z) REFERENCES p (id)
      ADD z int DEFAULT (1 + 1)
      ADD z int DEFAULT (a + 1)
      ADD z char(36) DEFAULT uuid()
      ADD z datetime DEFAULT (utc_timestamp())
      ADD z datetime(3) DEFAULT CURRENT_TIMESTAMP(3)
      ADD z json DEFAULT (json_object())
      ADD z int GENERATED ALWAYS AS (a + 1) STORED
      ADD z int AS (a), ADD y int
      ADD z int AS (a), ADD KEY (z)
      ADD z int AS (a), ALTER a SET DEFAULT 2
      ADD CHECK (a > 0)
      ADD CONSTRAINT fk FOREIGN KEY (a) REFERENCES p (id) ON DELETE CASCADE
      ADD UNIQUE (a)
      ADD UNIQUE (tx)
      ADD UNIQUE (tx(100))
      ADD UNIQUE (a) USING HASH
      ADD FULLTEXT (tx)
      ADD FULLTEXT (tx), ADD FULLTEXT (w)
      ADD g point NOT NULL, ADD SPATIAL (g)
      RENAME KEY by_v TO by_value
      RENAME COLUMN a TO b
      DROP KEY by_v, ADD KEY by_v (v)
      DROP PRIMARY KEY
      DROP id
      DROP PRIMARY KEY, ADD PRIMARY KEY (id, a)
      DROP PRIMARY KEY, ADD UNIQUE (id)
      ENGINE=InnoDB
      ENGINE MyISAM
      ROW_FORMAT=COMPACT
      AUTO_INCREMENT=10 COMMENT 'x'
      ADD SYSTEM VERSIONING
      ORDER BY a
      PARTITION BY HASH (id) PARTITIONS 2`),
  ),
  "no primary key": special("", "", ["ADD PRIMARY KEY (id)", "ADD UNIQUE (n)", "ADD z int AUTO_INCREMENT PRIMARY KEY"]),
  "a unique key in place of one": special(", UNIQUE KEY u (id)", "", ["DROP KEY u", "MODIFY id int NULL"]),
  "a FULLTEXT index": special(", PRIMARY KEY (id), tx text, FULLTEXT f (tx)", "", [
    "ADD FULLTEXT (w)",
    "DROP KEY f",
    "DEFAULT CHARSET latin1",
  ]),
  "a SPATIAL index": special(", PRIMARY KEY (id), g point NOT NULL, SPATIAL (g)"),
  "a stored column": special(", PRIMARY KEY (id), s int AS (id) STORED", "", [
    "DROP s",
    "CHANGE s s2 int AS (id) STORED",
    "MODIFY s int AS (id + 1) STORED",
  ]),
  "a virtual column": special(", PRIMARY KEY (id), c int AS (id)", "", [
    "DROP c",
    "MODIFY c int AS (id + 1)",
    "ADD z int AS (id) FIRST",
  ]),
  "an indexed virtual column": special(", PRIMARY KEY (id), c int AS (id), KEY (c)", "", ["DROP c"]),
  "a long unique index": special(", PRIMARY KEY (id), tx text, UNIQUE h (tx)", "", ["DROP KEY h"]),
  "compressed rows": special(", PRIMARY KEY (id)", "ROW_FORMAT=COMPRESSED"),
  "redundant rows": special(", PRIMARY KEY (id)", "ROW_FORMAT=REDUNDANT"),
  MyISAM: special(", PRIMARY KEY (id)", "ENGINE=MyISAM", ["ENGINE=InnoDB", "COMMENT 'x'"]),
  partitions: special(", PRIMARY KEY (id)", "PARTITION BY HASH (id) PARTITIONS 2", ["REMOVE PARTITIONING"]),
};
