import type { Driver } from "../driver.js";
import { openConnection } from "./connection.js";
import { checkRecreation, createDatabase, dropDatabase } from "./databases.js";
import { describeEndpoint, parsePostgresUrl, withDatabase } from "./url.js";

export const driver: Driver = {
  connect: async (url, options) => openConnection(parsePostgresUrl(url, options), options),

  describe(url, options) {
    const { database, endpoints } = parsePostgresUrl(url, options);
    return { name: database, location: endpoints.map(describeEndpoint).join(", ") };
  },

  withDatabase,
  createDatabase: async (url, options) => createDatabase(parsePostgresUrl(url, options), options),
  dropDatabase: async (url, options, force) => dropDatabase(parsePostgresUrl(url, options), options, force),
  checkRecreation: async (url, options) => checkRecreation(parsePostgresUrl(url, options), options),
};
