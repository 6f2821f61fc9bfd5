// Runs Explore's query. One runs at a time, and it outlives the redrawing of the view.
import { request } from './api.js';
import { currentView } from './links.js';

/** A query that took longer is not repeated as new traffic arrives. */
const QUICK_MILLISECONDS = 2000;

/** @typedef {Answers['query'] & {period: Query}} Answer With the period that was asked for. */

/**
 * @typedef {object} Run
 * @property {string} question What the user asked. Unlike the query, it stays the same while "the last hour" moves on.
 * @property {string | undefined} storedTo The end of the stored traffic when it began.
 * @property {'running' | 'done' | 'failed' | 'cancelled'} state
 * @property {AbortController} controller
 * @property {boolean} isQuick
 * @property {Answer} [answer] While a question is repeated, its earlier answer.
 * @property {string} [error]
 */

/** @type {Run | undefined} */
let latest;

/** Cancels the query, and lets the next call of `runFor` start anew. */
export function forgetRun() {
  latest?.controller.abort();
  latest = undefined;
}

/**
 * The run that answers the question. It starts one if the question is new, or if a quick answer is out of date.
 * @param {ViewContext} context
 * @param {Query} query Without the period.
 * @param {(run: Run) => void} onEnd
 */
export function runFor({ params, period, status }, query, onEnd) {
  const question = JSON.stringify([query, ['from', 'to', 'last', 'sensor'].map((name) => params.get(name))]);
  const earlier = latest?.question === question ? latest : undefined;
  const storedTo = status.stored?.to;
  if (earlier && !(earlier.state === 'done' && earlier.isQuick && earlier.storedTo !== storedTo)) return earlier;
  forgetRun();
  const [controller, began] = [new AbortController(), performance.now()];
  /** @type {Run} */
  const run = { question, storedTo, state: 'running', controller, isQuick: false, answer: earlier?.answer };
  latest = run;
  request('query', { ...period, ...query }, controller.signal)
    .then(
      (answer) => ({
        state: 'done',
        answer: { ...answer, period },
        isQuick: performance.now() - began < QUICK_MILLISECONDS,
      }),
      (error) => (controller.signal.aborted ? { state: 'cancelled' } : { state: 'failed', error: error.message }),
    )
    .then((outcome) => run === latest && onEnd(Object.assign(run, outcome)));
  return run;
}

addEventListener('hashchange', () => currentView().view !== 'explore' && forgetRun());
