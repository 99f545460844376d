import { diagnostics, Gate, subject } from "gatehost";

/** @extends {Gate<{ group: string }>} */
export default class Readers extends Gate {
  /** @param {{ group: string }} settings */
  constructor(settings) {
    super(settings);
    if (typeof settings.group !== "string") throw new Error("`group` must be a group's name");
  }

  /** @param {string} _path @returns {import("gatehost").Verdict} */
  canRead(_path) {
    if (subject.inGroup(this.settings.group)) return "granted";
    diagnostics.reason(`not in ${this.settings.group}`);
    return "denied";
  }
}
