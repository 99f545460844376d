// A gate for plain `jco componentize`, with no SDK: staff may do everything, and nobody else.
import { inGroup } from "gatehost:gate/subject@0.1.0";

const yes = () => true;
const staffOnly = () => (inGroup("staff") ? "granted" : "denied");
const gate = { configure() {}, transformQuery: (query) => query };
for (const operation of ["Read", "Create", "Update", "Delete", "Execute", "OrderChildren"]) {
  gate[`has${operation}Restrictions`] = yes;
  gate[`can${operation}`] = staffOnly;
  gate[`can${operation}AllValues`] = yes;
  gate[`can${operation}Value`] = staffOnly;
}

export const resourceAccessGate = gate;
