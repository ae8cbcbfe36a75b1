// The data that `swerve report` wrote, and names for its parts. Things refer to each other by
// index. A node is a router, or after those a LAN.
'use strict';

/**
 * @typedef {'link'|'lan'|'router'|'srlg'} Kind
 * @typedef {{kind: Kind, index: number}} Failure
 * @typedef {{name: string, x: number, y: number}} Place
 * @typedef {{ends: number[], costs: number[], capacity: number, srlgs: number[]}} Link
 * @typedef {{from: number, to: number, links: number[], cost: number, index: number,
 *            label: number}} Adjacency
 * @typedef {{cutOff: number, lost: number, looped: number, repairs: number, stack: number,
 *            meanStretch: number, worstStretch: number, example?: number[]}} Effect
 *     What one failure does, in pairs of a source and a destination.
 * @typedef {{adjacency: number, reason: string, destinations: number[]}} Unprotected
 * @typedef {{failure: Failure, direction: number, load: number, directions: number}} Overload
 *     The busiest link direction, and how many are overloaded. A direction is numbered as twice
 *     its link, plus the sending end.
 */

/**
 * @type {{title: string, plan: string, version: string, located: boolean,
 *         summary: Record<string, any>, verdicts: string[], srlgs: string[], policyLabels:
 * number[], routers: (Place & {overloaded: boolean, srgb: number[]})[], lans: Place[],
 *         destinations: {name: string, sid: number}[], links: Link[], adjacencies: Adjacency[],
 *         failures: Record<Kind, Effect[]>, unprotected: Unprotected[], recordings: string[],
 *         tunnelEnds?: {address: string, to: string, from?: string}[],
 *         loads?: {intact: number, overloads: Overload[]}}}
 */
const data = JSON.parse(byId('data').textContent || '');

/** What a repair puts on a packet. */
const headerName = data.tunnelEnds ? 'tunnel' : 'label';

/** @type {Place[]} */
const nodes = [...data.routers, ...data.lans];

/** @type {Kind[]} */
const kinds = ['link', 'router', 'lan', 'srlg'];
const kindNames = {
    link: 'Link',
    router: 'Router',
    lan: 'LAN',
    srlg: 'Shared-risk group'
};

/** @type {Failure[]} */
const allFailures = kinds.flatMap(kind => data.failures[kind].map((_, index) => ({kind, index})));

/** @param {string} id */
function byId(id) {
    return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Names become text nodes here, and so are never markup.
 * @param {string} tag
 * @param {string} className
 * @param {...(string|Node)} children
 */
function element(tag, className, ...children) {
    const made = document.createElement(tag);
    if (className) made.className = className;
    made.append(...children);
    return made;
}

/** @param {string} text @param {() => void} action */
function button(text, action, className = '') {
    const made = /** @type {HTMLButtonElement} */ (element('button', className, text));
    made.addEventListener('click', action);
    return made;
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
    return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** @param {Failure} failure */
function effectOf(failure) {
    return data.failures[failure.kind][failure.index];
}

/** @param {Failure} failure */
function keyOf(failure) {
    return failure.kind + failure.index;
}

/** @param {number} node @returns {Failure} */
function nodeFailure(node) {
    const routers = data.routers.length;
    return node < routers ? {kind: 'router', index: node} : {kind: 'lan', index: node - routers};
}

/** @type {number[][]} */
const linksAt = nodes.map(() => []);
data.links.forEach((link, index) => link.ends.forEach(end => linksAt[end].push(index)));

/** For each link, those that have the same ends, itself included. */
const parallels = (() => {
    /** @type {Map<string, number[]>} */
    const groups = new Map();
    return data.links.map((link, index) => {
        const ends = [...link.ends].sort().join();
        const group = groups.get(ends) || [];
        groups.set(ends, group);
        group.push(index);
        return group;
    });
})();

/**
 * Returns ":INDEX" for a parallel link, as `swerve trace` numbers them.
 * @param {number} link
 */
function parallelSuffix(link) {
    const adjacency =
        parallels[link].length > 1 && data.adjacencies.find(one => one.links[0] === link);
    return adjacency ? `:${adjacency.index}` : '';
}

/** @param {Failure} failure */
function nameOf({kind, index}) {
    if (kind === 'link')
        return data.links[index].ends.map(end => nodes[end].name).join(' – ') +
            parallelSuffix(index);
    return kind === 'srlg' ? data.srlgs[index] :
                             (kind === 'lan' ? data.lans : data.routers)[index].name;
}

/**
 * Returns the CSS class that shows this effect on the map.
 * @param {Effect} effect
 */
function gradeOf(effect) {
    if (effect.lost) return effect.repairs ? 'partly' : 'unprotected';
    return effect.cutOff ? 'cut' : 'protected';
}

/** @param {Effect} effect */
function describe(effect) {
    const harm = [];
    if (effect.cutOff) harm.push(`cuts off ${counted(effect.cutOff, 'pair')}`);
    if (effect.lost) harm.push(`loses ${counted(effect.lost, 'pair')} that still have a path`);
    return harm.length ? `Its failure ${harm.join(', and ')}.` :
                         'Its failure loses no transit traffic.';
}

/**
 * The links and nodes that some failures take down.
 * @param {Failure[]} failures
 */
function damageOf(failures) {
    const keys = new Set(failures.map(keyOf));
    const downNodes = nodes.map((_, node) => keys.has(keyOf(nodeFailure(node))));
    const cutLinks = data.links.map(
        (link, index) =>
            keys.has('link' + index) || link.srlgs.some(group => keys.has('srlg' + group)));
    const downLinks =
        data.links.map((link, index) => cutLinks[index] || link.ends.some(end => downNodes[end]));
    return {downNodes, cutLinks, downLinks};
}

/** @typedef {ReturnType<typeof damageOf>} Damage */
