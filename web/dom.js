// Building the page. Text only ever becomes text nodes, so no data can turn into markup.

/** @type {(() => void)[]} */
let cleanupChecks = [];

/**
 * @param {Child[]} children
 * @returns {(Node | string)[]}
 */
export function nodes(children) {
  return children.flatMap((child) => (Array.isArray(child) ? nodes(child) : child ? [child] : []));
}

/**
 * Creates an element. Attributes that are undefined are left out, and those that begin with "on" are listeners.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | undefined | ((event: any) => unknown)>} [attributes]
 * @param {...Child} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), value);
    else if (name === 'style')
      element.style.cssText = String(value); // the security policy allows this, but not a style attribute
    else if (value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...nodes(children));
  return element;
}

/**
 * Replaces what an element holds, and keeps the keyboard focus on the equivalent new element.
 * @param {HTMLElement} element
 * @param {Child} content
 */
export function fill(element, content) {
  const identity = (/** @type {Element} */ e) => e.id || e.getAttribute('aria-label') || e.textContent;
  const focused =
    element !== document.activeElement && element.contains(document.activeElement) ? document.activeElement : null;
  element.replaceChildren(...nodes([content]));
  const replacement =
    focused && [...element.querySelectorAll(focused.tagName)].find((e) => identity(e) === identity(focused));
  if (replacement instanceof HTMLInputElement && focused instanceof HTMLInputElement && focused.selectionStart !== null)
    replacement.setSelectionRange(focused.selectionStart, focused.selectionEnd);
  if (replacement instanceof HTMLElement) replacement.focus({ preventScroll: true });
  else if (focused) document.querySelector('main')?.focus({ preventScroll: true });
}

/**
 * @param {{title: string, about?: string, half?: boolean, tool?: Child}} head
 * @param {...Child} children
 */
export function card({ title, about, half, tool }, ...children) {
  return h(
    'section',
    { class: half ? 'card half' : 'card', 'aria-label': title },
    h('div', { class: 'head' }, h('div', {}, h('h2', {}, title), about && h('span', { class: 'faint' }, about)), tool),
    children,
  );
}

/** @param {...Child} text */
export const note = (...text) => h('p', { class: 'empty' }, text);

/** @param {string} what Something that a saved report cannot show. */
export const needsServer = (what) =>
  note(`${what} needs a server, and this is a saved report. `, h('code', {}, 'weir serve'), ' shows it from a store.');

/** @param {[string, Child][]} figures */
export function tiles(figures) {
  return h(
    'div',
    { class: 'tiles' },
    figures.map(([name, figure]) =>
      h('div', { class: 'card' }, h('span', { class: 'faint' }, name), h('b', {}, figure)),
    ),
  );
}

/**
 * A bar that is solid up to `low` and pale up to `high`, with an optional tick at `mark`. All are from 0 to 1.
 * @param {number} low
 * @param {number} [high]
 * @param {number} [mark]
 */
export function meter(low, high = low, mark) {
  const percent = (/** @type {number} */ share) => `${100 * Math.min(share || 0, 1)}%`;
  return h(
    'div',
    { class: 'meter', 'aria-hidden': 'true' },
    h('i', { class: 'doubt', style: `width:${percent(high)}` }),
    h('i', { style: `width:${percent(low)}` }),
    mark !== undefined && h('i', { class: 'mark', style: `left:calc(${percent(mark)} - 1px)` }),
  );
}

/**
 * Lines to paste elsewhere, with a button that copies them all.
 * @param {string | string[]} lines
 * @param {string} what
 */
export function snippet(lines, what) {
  const all = [lines].flat();
  const text = all.join('\n');
  const code = h(
    'code',
    {},
    all.map((line) => h('span', {}, line)),
  );
  const button = h('button', { class: 'small', 'aria-label': `Copy ${what}`, onclick: copy }, 'Copy');
  async function copy() {
    getSelection()?.selectAllChildren(code);
    // Without HTTPS there is no clipboard API, so fall back to execCommand.
    const done = await (navigator.clipboard?.writeText(text) ?? Promise.reject()).then(
      () => true,
      () => document.execCommand('copy'),
    );
    if (done) getSelection()?.removeAllRanges();
    button.textContent = done ? 'Copied' : 'Press Ctrl-C';
    setTimeout(() => {
      button.textContent = 'Copy';
    }, 2000);
  }
  return h('div', { class: 'rule' }, code, button);
}

/** @param {string} name A colour variable of the style sheet, without its "--". */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const isDark = () => document.documentElement.dataset.theme === 'dark';

/**
 * Calls `draw` once the element is on the page, and whenever its size changes. Calls `end` after its removal.
 * @param {HTMLElement} element
 * @param {() => void} draw
 * @param {() => void} [end]
 */
export function whenSized(element, draw, end) {
  const observer = new ResizeObserver(() => element.clientWidth && draw());
  observer.observe(element);
  cleanupChecks.push(function check() {
    if (element.isConnected) {
      cleanupChecks.push(check);
    } else {
      observer.disconnect();
      end?.();
    }
  });
}

/** Stops observing the elements that are no longer on the page, and calls their `end`. */
export function releaseRemoved() {
  const checks = cleanupChecks;
  cleanupChecks = [];
  checks.forEach((check) => check());
}
