// How numbers and states are written.

/** @import { Lsp } from "./api.js" */

/** @typedef {{word: string, tone: "good" | "warning" | "bad" | "quiet"}} Verdict */

/** @param {number} value */
export const number = (value) => value.toLocaleString("en");

/**
 * @param {number} value
 * @param {string} noun
 */
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @param {...(string | false | null | undefined)} parts Falsy ones are left out. */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {number} bps */
export function bandwidth(bps) {
  const units = ["bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"];
  const power = Math.min(Math.floor(Math.log10(Math.max(bps, 1)) / 3), units.length - 1);
  return `${Number((bps / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 2 * 86_400) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86_400)} d`;
}

/** @param {string} control As in `pce-controlled`. */
export const controlName = (control) => control.replace(/^pc[ce]/, (who) => who.toUpperCase());

/**
 * @param {Lsp} lsp
 * @returns {Verdict}
 */
export function health(lsp) {
  if (lsp.admin_state === "down") return { word: "Shut down", tone: "quiet" };
  if (lsp.oper_state === "down") return { word: "Down", tone: "bad" };
  if (lsp.in_fallback) return { word: "Fallback", tone: "warning" };
  const active = lsp.paths.find((path) => path.state === "active");
  if (active?.on_bypass) return { word: "On bypass", tone: "warning" };
  if (active && active.role !== "primary") return { word: `On ${active.role}`, tone: "warning" };
  return { word: "Up", tone: "good" };
}
