// Sends a control. A dialog opens if there is something to ask: a confirmation, a time, or the token.
import { sendControl } from './api.js';
import { h } from './dom.js';

/**
 * @typedef {object} Question
 * @property {string} title Also the text of the button that confirms.
 * @property {string} about What the control acts on.
 * @property {Child} [details] If there are any, the user must confirm.
 * @property {Record<string, string>} [times] Titles by value, to choose from. The first is the default.
 */

const TOKEN_KEY = 'weir-token';

let token = '';

/** @param {(local: Storage, session: Storage) => string | null | void} use Not called if storage is forbidden. */
function withStorage(use) {
  try {
    return use(localStorage, sessionStorage);
  } catch {
    return null;
  }
}

const knownToken = () =>
  token || withStorage((local, session) => session.getItem(TOKEN_KEY) ?? local.getItem(TOKEN_KEY)) || '';

/**
 * @param {string} text An empty string forgets the token.
 * @param {boolean} lasting Whether it outlives this tab.
 */
function keepToken(text, lasting) {
  token = text;
  withStorage((local, session) => {
    for (const storage of [local, session]) storage.removeItem(TOKEN_KEY);
    if (text) (lasting ? local : session).setItem(TOKEN_KEY, text);
  });
}

/** @param {string | null} file */
const tokenFields = (file) =>
  h(
    'fieldset',
    {},
    h('label', {}, 'Token', h('input', { name: 'token', type: 'password', required: '', autocomplete: 'off' })),
    h(
      'p',
      { class: 'faint' },
      file
        ? ['Every control needs it. On the machine that runs weir, it is in ', h('code', {}, file), '.']
        : 'Every control needs it. It is the one that weir was given with --token-file or $WEIR_TOKEN.',
    ),
    h('label', { class: 'check' }, h('input', { name: 'lasting', type: 'checkbox' }), 'Remember it in this browser'),
  );

/** @param {Record<string, string>} times */
const timeField = (times) =>
  h(
    'label',
    {},
    'For',
    h(
      'select',
      { name: 'for' },
      Object.entries(times).map(([value, title]) => h('option', { value }, title)),
    ),
  );

/**
 * Returns the failure, or null. The view is redrawn either way, as a control can be in force without being stored.
 * @param {Verb} verb
 * @param {Query} query
 * @returns {Promise<ApiError | null>}
 */
async function attempt(verb, query) {
  /** @type {ApiError | null} */
  const failure = await sendControl(verb, query, knownToken()).then(
    () => null,
    (error) => error,
  );
  if (failure?.wantsToken) keepToken('', false);
  dispatchEvent(new Event('weir-changed'));
  return failure;
}

/**
 * @param {Verb} verb
 * @param {Query} target
 * @param {Question} question
 * @param {string | null} tokenFile
 * @param {ApiError | null} failure Of an attempt that was made without asking.
 */
function ask(verb, target, { title, about, details, times }, tokenFile, failure) {
  const [secret, trouble] = [tokenFields(tokenFile), h('p', { class: 'alarm', role: 'alert' })];
  const confirm = h('button', { class: 'primary' }, title);
  const show = (/** @type {ApiError | null} */ error) => {
    secret.hidden = secret.disabled = !error?.wantsToken && (!tokenFile || knownToken() !== '');
    trouble.textContent = error ? `${error.message.replace(/^the /, 'The ').replace(/^nothing /, 'Nothing ')}.` : '';
  };
  /** @param {SubmitEvent} event */
  async function submit(event) {
    event.preventDefault();
    const given = new FormData(form);
    const field = (/** @type {string} */ name) => String(given.get(name) ?? '').trim();
    if (given.has('token')) keepToken(field('token').replace(/[^ -~]/g, '?'), given.has('lasting'));
    confirm.disabled = true;
    const error = await attempt(verb, { ...target, for: field('for'), note: field('note') });
    confirm.disabled = false;
    if (error) show(error);
    else dialog.close();
  }
  const form = h(
    'form',
    { onsubmit: submit },
    h('h2', {}, `${title}: ${about}`),
    details,
    times && timeField(times),
    h('label', {}, 'Note', h('input', { name: 'note', maxlength: 200, placeholder: 'Who or why (optional)' })),
    secret,
    trouble,
    h('div', { class: 'row' }, confirm, h('button', { type: 'button', onclick: () => dialog.close() }, 'Cancel')),
  );
  /** @type {HTMLDialogElement} */
  const dialog = h('dialog', { 'aria-label': title, onclose: () => dialog.remove() }, form);
  show(failure);
  document.body.append(dialog);
  dialog.showModal();
}

/**
 * A button for a control, or nothing where weir takes none.
 * @param {Status} status
 * @param {Verb} verb
 * @param {Query} target An `id` or a `subject`.
 * @param {Question} question
 */
export function controlButton({ live, controls }, verb, target, question) {
  if (!live || !controls) return null;
  const { token_file: file } = controls;
  const button = h('button', { onclick: press, 'aria-label': `${question.title}: ${question.about}` }, question.title);
  async function press() {
    if (question.details || (file && !knownToken())) {
      ask(verb, target, question, file, null);
      return;
    }
    button.disabled = true;
    const failure = await attempt(verb, target);
    button.disabled = false;
    if (failure) ask(verb, target, question, file, failure);
  }
  return button;
}
