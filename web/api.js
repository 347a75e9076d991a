// What the page reads of /api/v1. docs/api.md describes the rest.

/**
 * @typedef {"up" | "down"} State
 *
 * @typedef {object} Status
 * @property {string} version
 * @property {number} up_seconds
 * @property {string} dataplane
 * @property {?string} system_address
 * @property {?string} topology
 * @property {?number} node
 * @property {number} lsps
 * @property {{active_pce: ?string, peers: unknown[]}} pcc
 *
 * @typedef {object} Router
 * @property {number} id
 * @property {string} name
 * @property {string} router_id
 * @property {?number} node_sid
 * @property {number} longitude
 * @property {number} latitude
 *
 * @typedef {object} Link One direction.
 * @property {number} id
 * @property {?number} reverse
 * @property {number} from
 * @property {number} to
 * @property {string} from_name
 * @property {string} to_name
 * @property {State} state
 * @property {boolean} graceful_shutdown
 * @property {number} igp_metric
 * @property {number} te_metric
 * @property {number} capacity_bps
 * @property {number} booked_bps
 * @property {number} used_bps
 * @property {number} paths
 *
 * @typedef {object} Path
 * @property {string} name
 * @property {string} role
 * @property {State} admin_state
 * @property {string} state
 * @property {?string} delegated_to
 * @property {?string} computed_by
 * @property {?number} bandwidth_bps
 * @property {?number} metric
 * @property {boolean} on_bypass
 * @property {number[]} links
 * @property {string[]} nodes
 * @property {number[]} labels
 * @property {?string} failure
 *
 * @typedef {object} Lsp
 * @property {string} name
 * @property {string} type
 * @property {string} control
 * @property {string} to
 * @property {State} admin_state
 * @property {State} oper_state
 * @property {boolean} in_fallback
 * @property {Path[]} paths
 *
 * @typedef {object} History
 * @property {string[]} now A sentence for each path.
 * @property {{seconds_ago: number, path: ?string, times: number, text: string}[]} history
 *
 * @typedef {object} Session
 * @property {?string} router
 * @property {"pcc" | "pce"} role Ours.
 * @property {string} address
 * @property {string} sync_state
 * @property {?{up_seconds: number}} session
 * @property {State} [admin_state]
 * @property {boolean} [active]
 * @property {boolean} [overloaded]
 * @property {number} [delegated_paths]
 * @property {?number} [redelegation_in_seconds]
 * @property {?string} [last_error]
 * @property {{delegated: number}} [paths]
 *
 * @typedef {{id: number, time: string, level: string, router: ?string, message: string}} LogLine
 */

/**
 * @template T
 * @typedef {{total: number, offset: number, items: T[]}} Page
 */

const DEADLINE_MS = 15_000;
const LARGEST_PAGE = 10_000;

/** The service answered, but not with what was asked for. */
export class Refusal extends Error {}

/**
 * @template T
 * @param {string} route
 * @param {Record<string, string | number | undefined>} query Empty values are left out.
 * @returns {Promise<T>}
 */
export async function get(route, query = {}) {
  const url = new URL(`api/v1/${route}`, document.baseURI);
  for (const [key, value] of Object.entries(query)) {
    if (value !== undefined && value !== "") url.searchParams.set(key, String(value));
  }
  const response = await fetch(url, { cache: "no-store", signal: AbortSignal.timeout(DEADLINE_MS) });
  if (response.ok) return response.json();
  const body = await response.json().catch(() => ({}));
  throw new Refusal(body.error ?? `HTTP status ${response.status}`);
}

/**
 * Every page of a list.
 * @template T
 * @param {string} route
 * @param {Record<string, string | number>} query
 * @returns {Promise<T[]>}
 */
export async function getAll(route, query = {}) {
  /** @type {T[]} */
  const all = [];
  for (;;) {
    /** @type {Page<T>} */
    const page = await get(route, { ...query, offset: all.length, limit: LARGEST_PAGE });
    all.push(...page.items);
    if (all.length >= page.total || page.items.length === 0) return all;
  }
}
