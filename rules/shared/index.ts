import type { Rule } from "../../src/lint/api/index.js";
import { deleteAllRows } from "./delete-all-rows.js";
import { dropColumn } from "./drop-column.js";
import { dropConstraint } from "./drop-constraint.js";
import { dropDatabase } from "./drop-database.js";
import { dropDefault } from "./drop-default.js";
import { dropNotNull } from "./drop-not-null.js";
import { dropObject } from "./drop-object.js";
import { dropPrimaryKey } from "./drop-primary-key.js";
import { dropTable } from "./drop-table.js";
import { invalidDefinition } from "./invalid-definition.js";
import { missingLockTimeout } from "./missing-lock-timeout.js";
import { missingPrimaryKey } from "./missing-primary-key.js";
import { nameTaken } from "./name-taken.js";
import { opaqueSql } from "./opaque-sql.js";
import { renameColumn } from "./rename-column.js";
import { renameTable } from "./rename-table.js";
import { rowsMayViolate } from "./rows-may-violate.js";
import { shortPrimaryKey } from "./short-primary-key.js";
import { syntaxError } from "./syntax-error.js";
import { transactionNesting } from "./transaction-nesting.js";
import { truncate } from "./truncate.js";
import { uncommittedTransaction } from "./uncommitted-transaction.js";
import { unknownName } from "./unknown-name.js";
import { unsupportedSyntax } from "./unsupported-syntax.js";
import { updateAllRows } from "./update-all-rows.js";
import { wideIndex } from "./wide-index.js";

export const sharedRules: readonly Rule[] = [
  deleteAllRows,
  dropColumn,
  dropConstraint,
  dropDatabase,
  dropDefault,
  dropNotNull,
  dropObject,
  dropPrimaryKey,
  dropTable,
  invalidDefinition,
  missingLockTimeout,
  missingPrimaryKey,
  nameTaken,
  opaqueSql,
  renameColumn,
  renameTable,
  rowsMayViolate,
  shortPrimaryKey,
  syntaxError,
  transactionNesting,
  truncate,
  uncommittedTransaction,
  unknownName,
  unsupportedSyntax,
  updateAllRows,
  wideIndex,
];
