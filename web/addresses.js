// Addresses and prefixes of both families.

/** @typedef {{bits: bigint, length: number, width: number}} Prefix */

/** @param {string} text */
function bitsOf(text) {
  const join = (/** @type {string[]} */ parts, /** @type {bigint} */ size) =>
    parts.reduce((sum, part) => (sum << size) | BigInt(part), 0n);
  if (/^\d{1,3}(\.\d{1,3}){3}$/.test(text))
    return text.split('.').every((part) => Number(part) < 256) ? join(text.split('.'), 8n) : null;
  const [left, right, more] = text.split('::').map((half) => (half ? half.split(':') : []));
  const missing = 8 - left.length - (right?.length ?? 0);
  if (more || missing < 0 || (!right && missing)) return null;
  const groups = [...left, ...Array(missing).fill('0'), ...(right ?? [])];
  return groups.every((group) => /^[\da-f]{1,4}$/i.test(group))
    ? join(
        groups.map((group) => `0x${group}`),
        16n,
      )
    : null;
}

/**
 * @param {string} text
 * @returns {Prefix | null}
 */
export function parse(text) {
  const [, address, length] = text.match(/^([^/]+)(?:\/(\d+))?$/) ?? [];
  const [bits, width] = [address ? bitsOf(address) : null, text.includes(':') ? 128 : 32];
  return bits === null || Number(length) > width ? null : { bits, width, length: Number(length ?? width) };
}

/**
 * @param {string} outer
 * @param {string} inner
 */
export function encloses(outer, inner) {
  const [a, b] = [parse(outer), parse(inner)];
  return Boolean(
    a && b && a.width === b.width && a.length <= b.length && (a.bits ^ b.bits) >> BigInt(a.width - a.length) === 0n,
  );
}

/** @param {string} text Returns a prefix without its host bits, which a filter refuses. Other text stays as it is. */
export function networkOf(text) {
  const prefix = parse(text);
  if (!prefix) return text;
  const hostBits = BigInt(prefix.width - prefix.length);
  const bits = (prefix.bits >> hostBits) << hostBits;
  if (bits === prefix.bits) return text;
  const [size, radix, separator] = prefix.width === 32 ? [8, 10, '.'] : [16, 16, ':'];
  const part = (/** @type {number} */ i) => BigInt.asUintN(size, bits >> BigInt(prefix.width - size * (i + 1)));
  const parts = Array.from({ length: prefix.width / size }, (_, i) => part(i).toString(radix));
  return `${parts.join(separator).replace(/(:0)+$/, (zeros) => (zeros.length > 2 ? '::' : zeros))}/${prefix.length}`;
}
