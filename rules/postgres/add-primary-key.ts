import type { PgRule } from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, ORDERS } from "./common.js";
import { reportKeyBuilds } from "./key-builds.js";

export const addPrimaryKey: PgRule = {
  id: "add-primary-key",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "Adding a primary key builds an index under an exclusive lock",
  explanation: `Reads and writes wait until the index is built, also for \`PRIMARY KEY\` inside \`ADD COLUMN\`.

Not reported for a new table, or with \`USING INDEX\`.`,
  peers: { dieselGuard: ["AddPrimaryKeyCheck"], squawk: ["adding-serial-primary-key-field"] },
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders ADD PRIMARY KEY (id);",
      safe: [
        `${NO_TRANSACTION}CREATE UNIQUE INDEX CONCURRENTLY orders_pkey ON orders (id);`,
        "ALTER TABLE orders ADD CONSTRAINT orders_pkey PRIMARY KEY USING INDEX orders_pkey;",
      ],
    },
  ],

  on: ["check-rows"],
  check: reportKeyBuilds("primary-key", "ADD PRIMARY KEY", "adding-serial-primary-key-field"),
};
