// Reverse DNS. A look-up tells an address's owner that someone is looking, so only a button starts one.
import { request, saved } from './api.js';
import { h } from './dom.js';

const AT_A_TIME = 3; // a browser has six connections to a server, and the page needs some

/** @type {Map<string, string>} */
const names = new Map();

/** @param {string} address Returns its name, or why it has none, once it has been looked up. */
export const dnsName = (address) => names.get(address);

/** @param {string[]} waiting */
async function lookUp(waiting) {
  for (let q = waiting.shift(); q; q = waiting.shift()) {
    const { name } = await request('resolve', { q });
    names.set(q, name ?? '(no DNS name)');
  }
}

/**
 * @param {Status} status
 * @param {string[]} addresses
 */
export function lookUpButton(status, addresses) {
  const unknown = [...new Set(addresses)].filter((address) => !names.has(address));
  if (saved || !status.reverse_dns || !unknown.length) return null;
  const button = h('button', { onclick: start }, addresses.length > 1 ? 'Look up DNS names' : 'Look up its DNS name');
  async function start() {
    const waiting = [...unknown];
    button.disabled = true;
    try {
      await Promise.all(Array.from({ length: AT_A_TIME }, () => lookUp(waiting)));
      dispatchEvent(new Event('weir-refresh'));
    } catch (error) {
      button.textContent = `${error instanceof Error ? error.message : error}. Try again`;
      button.disabled = false;
    }
  }
  return button;
}
