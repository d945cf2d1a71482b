// Keeps the answers to the page's questions fresh, and knows which of them are not.

/** @import { AnswerTo } from "../types.js" */
/** @import { Failure, Question } from "./api.js" */
import { ask } from "./api.js";

/**
 * A question with its subject. While a new question is out, the last answer on the same subject stays on show.
 * @typedef {Question & { subject?: string }} Wanted
 */

const REFRESH_MS = 5000;
/** A costly question is repeated so seldom that the page keeps the coordinator busy for a tenth of the time. */
const REST_FACTOR = 9;

/** @param {Question | null} a @param {Question} b */
const same = (a, b) => a?.path === b.path && a.body === b.body;

/**
 * One question that changes as the user goes. Only one request is out at a time, so a drag cannot flood the coordinator.
 * @template T
 */
export class Feed {
  /** @type {T | null} */ answer = null;
  /** If there is an answer too, that one is stale. @type {Failure | null} */ failure = null;
  /** When the answer came. */ received = 0;
  /** @type {Question | null} */ #answered = null;
  #due = 0;
  #busy = false;
  #closing = new AbortController();
  #onChange;

  /** @param {Wanted} question @param {() => void} onChange */
  constructor(question, onChange) {
    this.question = question;
    this.#onChange = onChange;
  }

  /** Whether the answer or failure is still that of an earlier question. */
  get pending() {
    return !same(this.#answered, this.question);
  }

  /** Asks, if the question is new or its answer is old by `now`. @param {number} now */
  async poll(now) {
    if (this.#busy || !(this.pending || now >= this.#due)) return;
    const [question, started] = [this.question, performance.now()];
    this.#busy = true;
    try {
      this.answer = await ask(question, this.#closing.signal);
      this.failure = null;
      this.received = Date.now();
    } catch (failure) {
      this.failure = /** @type {Failure} */ (failure);
      if (!same(this.#answered, question)) this.answer = null;
    }
    const ended = performance.now();
    this.#due = ended + Math.max(REFRESH_MS, this.failure ? 0 : REST_FACTOR * (ended - started));
    this.#answered = question;
    this.#busy = false;
    if (!this.#closing.signal.aborted) this.#onChange();
  }

  close() {
    this.#closing.abort();
  }
}

/** The feeds of all that is on show, by name. */
export class Feeds {
  /** @type {Map<string, Feed<any>>} */ #feeds = new Map();
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** Asks these questions from now on, and no others. @param {Record<string, Wanted>} questions */
  want(questions) {
    for (const [name, feed] of this.#feeds) {
      if (name in questions && questions[name].subject === feed.question.subject) continue;
      feed.close();
      this.#feeds.delete(name);
    }
    for (const [name, question] of Object.entries(questions)) {
      const feed = this.#feeds.get(name) ?? new Feed(question, this.#onChange);
      feed.question = question;
      this.#feeds.set(name, feed);
    }
    this.poll(-Infinity);
  }

  /** @param {number} now On the clock of `performance`; `Infinity` asks everything again. */
  poll(now) {
    for (const feed of this.#feeds.values()) void feed.poll(now);
  }

  /**
   * @template {keyof AnswerTo} Name
   * @param {Name} name
   * @returns {Feed<AnswerTo[Name]> | undefined}
   */
  get(name) {
    return this.#feeds.get(name);
  }

  get all() {
    return [...this.#feeds.values()];
  }
}
