// Lets only reviewers set or remove the value `approved`, and never on their own work.
import { content, diagnostics, Gate, subject } from "gatehost";

/** @extends {Gate<{ reviewers: string }>} */
export default class FourEyes extends Gate {
  /**
   * @param {import("gatehost").Operation} operation
   * @param {string} path
   * @param {string} name
   * @returns {import("gatehost").Verdict}
   */
  canValue(operation, path, name) {
    if (name !== "approved" || operation === "read") return "cant-decide";
    const isAuthor = operation === "create" || content.value(path, "author") === subject.userId();
    if (!isAuthor && subject.inGroup(this.settings.reviewers)) return "granted";
    diagnostics.reason("it takes a reviewer who is not the author");
    return "denied";
  }
}
