// Requests to the coordinator, and the token that they carry.

/**
 * @typedef {object} Question
 * @property {string} path Relative to the page, so that a proxy may serve both under a prefix.
 * @property {string} [body] Makes it a POST.
 */

const TIMEOUT_SECONDS = 20;
const TOKEN_KEY = "quadrat-token";

/** A request that got no answer, in words for the user. */
export class Failure extends Error {
  /** @param {string} message @param {number} [status] */
  constructor(message, status) {
    super(message);
    this.needsToken = status === 401;
  }
}

/** A browser that is set to store nothing throws. The token then lasts until the page is left. */
function storage() {
  try {
    return sessionStorage;
  } catch {
    return null;
  }
}

let token = storage()?.getItem(TOKEN_KEY) ?? "";

export const hasToken = () => token !== "";

/** Keeps a token for this tab alone; an empty one forgets it. @param {string} text */
export function setToken(text) {
  token = text;
  if (text) storage()?.setItem(TOKEN_KEY, text);
  else storage()?.removeItem(TOKEN_KEY);
}

/**
 * @param {Question} question
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>} Rejects with a {@link Failure}.
 */
export async function ask({ path, body }, signal) {
  const timeout = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  let response, text;
  try {
    response = await fetch(path, {
      ...(body ? { method: "POST", body } : {}),
      headers: token ? { Authorization: `Bearer ${token}` } : {},
      cache: "no-store",
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
    text = await response.text();
  } catch {
    throw new Failure(
      timeout.aborted
        ? `The coordinator did not answer in ${TIMEOUT_SECONDS} s.`
        : "The coordinator cannot be reached.",
    );
  }
  const answer = parsed(text);
  if (response.ok && answer) return answer;
  const detail = response.ok ? "it is not JSON" : (answer?.detail ?? response.statusText);
  throw new Failure(`The answer was HTTP ${response.status}${detail ? `: ${detail}` : ""}.`, response.status);
}

/** @param {string} text */
function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/** The same question for a shell. It names the token, and never shows it. @param {Question} question */
export function curl({ path, body }) {
  const quoted = (/** @type {string} */ text) => `'${text.replaceAll("'", "'\\''")}'`;
  const url = new URL(path, location.origin + location.pathname);
  const words = [
    token && '-H "Authorization: Bearer $QUADRAT_TOKEN"',
    body && `--data-binary ${quoted(body)}`,
  ];
  return ["curl", ...words.filter(Boolean), quoted(url.href)].join(" ");
}
