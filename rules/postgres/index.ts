import type { Rule } from "../../src/lint/api/index.js";
import { addCheckConstraint } from "./add-check-constraint.js";
import { addColumnDefaultRewrite } from "./add-column-default-rewrite.js";
import { addDomainColumn } from "./add-domain-column.js";
import { addExclusionConstraint } from "./add-exclusion-constraint.js";
import { addForeignKey } from "./add-foreign-key.js";
import { addIdentityColumn } from "./add-identity-column.js";
import { addPrimaryKey } from "./add-primary-key.js";
import { addRequiredColumn } from "./add-required-column.js";
import { addSerialColumn } from "./add-serial-column.js";
import { addStoredColumn } from "./add-stored-column.js";
import { addUniqueConstraint } from "./add-unique-constraint.js";
import { ambiguousOverload } from "./ambiguous-overload.js";
import { brokenTrigger } from "./broken-trigger.js";
import { catalogueWrite } from "./catalogue-write.js";
import { changeAccess } from "./change-access.js";
import { changeGeneratedValues } from "./change-generated-values.js";
import { changeResultShape } from "./change-result-shape.js";
import { changeServerLogic } from "./change-server-logic.js";
import { changeSettings } from "./change-settings.js";
import { charType } from "./char-type.js";
import { columnTypeChange } from "./column-type-change.js";
import { columnTypeRecheck } from "./column-type-recheck.js";
import { columnTypeRewrite } from "./column-type-rewrite.js";
import { concurrentlyInTransaction } from "./concurrently-in-transaction.js";
import { concurrentlyNotAlone } from "./concurrently-not-alone.js";
import { concurrentlyUnsupported } from "./concurrently-unsupported.js";
import { constrainedDomain } from "./constrained-domain.js";
import { copyWithoutLock } from "./copy-without-lock.js";
import { createExtension } from "./create-extension.js";
import { createIndexBlocking } from "./create-index-blocking.js";
import { deleteManyRows } from "./delete-many-rows.js";
import { dependentObject } from "./dependent-object.js";
import { detachPartitionBlocking } from "./detach-partition-blocking.js";
import { domainConstraintScan } from "./domain-constraint-scan.js";
import { dropCascade } from "./drop-cascade.js";
import { dropDependents } from "./drop-dependents.js";
import { dropIndexBlocking } from "./drop-index-blocking.js";
import { dropSchema } from "./drop-schema.js";
import { dropUniqueIndex } from "./drop-unique-index.js";
import { dropUsedIndex } from "./drop-used-index.js";
import { duplicateColumn } from "./duplicate-column.js";
import { enumType } from "./enum-type.js";
import { enumValuePosition } from "./enum-value-position.js";
import { enumValueUsedEarly } from "./enum-value-used-early.js";
import { existingDefinitionDiffers } from "./existing-definition-differs.js";
import { forbiddenInTransaction } from "./forbidden-in-transaction.js";
import { identifierTooLong } from "./identifier-too-long.js";
import { incompleteReplacement } from "./incomplete-replacement.js";
import { jsonColumn } from "./json-column.js";
import { missingReplicaIdentity } from "./missing-replica-identity.js";
import { missingStatementTimeout } from "./missing-statement-timeout.js";
import { namingConvention } from "./naming-convention.js";
import { narrowInteger } from "./narrow-integer.js";
import { newWriteRestriction } from "./new-write-restriction.js";
import { notRerunnable } from "./not-rerunnable.js";
import { partitionScan } from "./partition-scan.js";
import { pendingTriggerEvents } from "./pending-trigger-events.js";
import { primaryKeyOnNullable } from "./primary-key-on-nullable.js";
import { refreshViewBlocking } from "./refresh-view-blocking.js";
import { reindexBlocking } from "./reindex-blocking.js";
import { renameObject } from "./rename-object.js";
import { renameSchema } from "./rename-schema.js";
import { sequenceBehindKeys } from "./sequence-behind-keys.js";
import { serialType } from "./serial-type.js";
import { setNotNull } from "./set-not-null.js";
import { slowStatementUnderLock } from "./slow-statement-under-lock.js";
import { splitAlterTable } from "./split-alter-table.js";
import { tableRewrite } from "./table-rewrite.js";
import { timestampWithoutZone } from "./timestamp-without-zone.js";
import { truncateCascade } from "./truncate-cascade.js";
import { unindexedForeignKey } from "./unindexed-foreign-key.js";
import { unnamedConstraint } from "./unnamed-constraint.js";
import { unpopulatedView } from "./unpopulated-view.js";
import { unqualifiedTable } from "./unqualified-table.js";
import { validateUnderLock } from "./validate-under-lock.js";
import { varcharLimit } from "./varchar-limit.js";

export const postgresRules: readonly Rule[] = [
  addCheckConstraint,
  addColumnDefaultRewrite,
  addDomainColumn,
  addExclusionConstraint,
  addForeignKey,
  addIdentityColumn,
  addPrimaryKey,
  addRequiredColumn,
  addSerialColumn,
  addStoredColumn,
  addUniqueConstraint,
  ambiguousOverload,
  catalogueWrite,
  brokenTrigger,
  changeAccess,
  changeGeneratedValues,
  changeResultShape,
  changeServerLogic,
  changeSettings,
  charType,
  columnTypeChange,
  columnTypeRecheck,
  columnTypeRewrite,
  concurrentlyInTransaction,
  concurrentlyNotAlone,
  concurrentlyUnsupported,
  constrainedDomain,
  copyWithoutLock,
  createExtension,
  createIndexBlocking,
  dependentObject,
  detachPartitionBlocking,
  domainConstraintScan,
  dropCascade,
  dropDependents,
  dropIndexBlocking,
  dropSchema,
  dropUniqueIndex,
  dropUsedIndex,
  duplicateColumn,
  enumType,
  enumValuePosition,
  enumValueUsedEarly,
  existingDefinitionDiffers,
  forbiddenInTransaction,
  identifierTooLong,
  incompleteReplacement,
  jsonColumn,
  missingReplicaIdentity,
  missingStatementTimeout,
  namingConvention,
  narrowInteger,
  newWriteRestriction,
  notRerunnable,
  partitionScan,
  pendingTriggerEvents,
  primaryKeyOnNullable,
  refreshViewBlocking,
  reindexBlocking,
  renameObject,
  renameSchema,
  sequenceBehindKeys,
  serialType,
  setNotNull,
  slowStatementUnderLock,
  deleteManyRows,
  splitAlterTable,
  tableRewrite,
  timestampWithoutZone,
  truncateCascade,
  unindexedForeignKey,
  unnamedConstraint,
  unpopulatedView,
  unqualifiedTable,
  validateUnderLock,
  varcharLimit,
];
