// Filters in tcpdump's syntax, as lists of terms that must all hold.

/**
 * The words of a filter that stand outside brackets and quotes, with their places.
 * @param {string} filter
 */
function outerWords(filter) {
  let depth = 0;
  return [...filter.matchAll(/"(?:\\.|[^"\\])*"?|[()]|&&|\|\||[^\s()"&|]+/g)].filter(([word]) => {
    depth += Number(word === '(') - Number(word === ')');
    return depth === 0;
  });
}

/** @param {string} filter */
const hasAlternatives = (filter) => outerWords(filter).some(([word]) => word === 'or' || word === '||');

/** @param {string} filter "and" binds no tighter than "or", so a filter with an outer "or" is one term. */
export function termsOf(filter) {
  const joints = hasAlternatives(filter) ? [] : outerWords(filter).filter(([word]) => word === 'and' || word === '&&');
  const starts = [0, ...joints.map((joint) => joint.index + joint[0].length)];
  return starts.map((start, i) => filter.slice(start, joints[i]?.index).trim()).filter(Boolean);
}

/** @param {string[]} filters Returns the filter that matches what all of them match. */
export function allOf(filters) {
  const terms = [...new Set(filters.flatMap(termsOf))];
  return terms.map((term) => (terms.length > 1 && hasAlternatives(term) ? `(${term})` : term)).join(' and ');
}

/** @param {string} subject An address or a prefix. */
export const addressTerm = (subject) => `${subject.includes('/') ? 'net' : 'host'} ${subject}`;

/** @param {string} name */
export const networkTerm = (name) => `network "${name.replace(/["\\]/g, '\\$&')}"`;

/** @param {string} text Returns it as one word for a shell. */
export const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
