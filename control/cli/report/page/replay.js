// Replays the tracer's steps, as ../recording.c recorded them. No forwarding is decided here:
// a router takes the first of its recorded steps whose adjacency is up.

/**
 * @typedef {[adjacency: number, verdict: number, next: number]} Step
 *     `adjacency` is -1 if there is none. A negative `next` is an outcome: endings[-1 - next].
 * @typedef {[router: number, labels: number[], choices: Step[][]]} State
 *     In a plan with tunnels, `labels` are indexes into data.tunnelEnds.
 * @typedef {{router: number, verdict: string, adjacency?: Adjacency, labels: number[]}} Hop
 * @typedef {{outcome: string, hops: Hop[]}} Trace
 */

const endings = ['delivered', 'dropped', 'looped'];
const MOST_HOPS = 254;
const MOST_TRACES = 50;

/** @type {Map<number, State[]>} */
const recordings = new Map();

/** @param {number} destination @returns {Promise<State[]>} */
async function loadRecording(destination) {
    let states = recordings.get(destination);
    if (!states) {
        const bytes = Uint8Array.from(atob(data.recordings[destination]), one => one.charCodeAt(0));
        const inflater = new (/** @type {any} */ (window).DecompressionStream)('deflate');
        const packed = /** @type {ReadableStream} */ (new Response(bytes).body);
        states = /** @type {State[]} */ (await new Response(packed.pipeThrough(inflater)).json());
        recordings.set(destination, states);
    }
    return states;
}

/**
 * Lists a packet's equal-cost paths: first those that fail, then those that are repaired.
 * @param {State[]} states @param {number} source @param {Damage} damage @returns {Trace[]}
 */
function replay(states, source, damage) {
    /** @param {Step} step */
    const isUp = ([adjacency]) =>
        adjacency < 0 || !data.adjacencies[adjacency].links.some(link => damage.downLinks[link]);

    /**
     * A step for each choice, or undefined where the recording ends.
     * @param {number} state
     */
    const stepsOf = state => [...new Set(states[state][2].map(steps => steps.find(isUp)))];

    /** @type {Map<number, number>} */
    const interests = new Map();

    /** @param {Step|undefined} step @returns {number} */
    function interest(step) {
        if (!step) return 2;
        const [, verdict, next] = step;
        if (next >= 0 && !interests.has(next)) {
            interests.set(next, 3);  // while it is under way, coming back to it is a loop
            interests.set(next, Math.max(...stepsOf(next).map(interest)));
        }
        return Math.max(
            Number(data.verdicts[verdict] === 'repaired'),
            next < -1 ? 3 : interests.get(next) || 0);
    }

    /** @type {Map<string, Trace>} */
    const traces = new Map();
    let tried = 0;

    /** @param {string} outcome @param {Hop[]} hops */
    function finish(outcome, hops) {
        const key = JSON.stringify(hops.map(hop => [hop.adjacency, hop.labels]));
        tried++;
        if (!traces.has(key)) traces.set(key, {outcome, hops});
    }

    /** @param {number} state @param {Hop[]} before @param {number[]} passed */
    function follow(state, before, passed) {
        const router = states[state][0];
        if (passed.includes(state))
            return finish('looped', [...before, {router, verdict: 'looped', labels: []}]);
        if (before.length > MOST_HOPS)
            return finish('dropped', [...before, {router, verdict: 'drop_ttl', labels: []}]);
        for (const step of stepsOf(state).sort((a, b) => interest(b) - interest(a))) {
            if (traces.size >= MOST_TRACES || tried >= 20 * MOST_TRACES) return;
            if (!step) {
                finish('unrecorded', [...before, {router, verdict: 'unrecorded', labels: []}]);
                continue;
            }
            const [adjacency, verdict, next] = step;
            const hop = {
                router,
                verdict: data.verdicts[verdict],
                adjacency: data.adjacencies[adjacency],
                labels: next < 0 ? [] : states[next][1]
            };
            if (next < 0)
                finish(endings[-1 - next], [...before, hop]);
            else
                follow(next, [...before, hop], [...passed, state]);
        }
    }

    if (damage.downNodes[source]) return [{outcome: 'dropped', hops: []}];
    follow(source, [], []);
    return [...traces.values()];
}

/**
 * The value and the meaning of each label or tunnel.
 * @param {number[]} labels @param {number} reader @returns {[string, string][]}
 */
function explainHeaders(labels, reader) {
    const ends = data.tunnelEnds;
    if (!ends)
        return explainLabels(labels, reader).map((meaning, i) => [String(labels[i]), meaning]);
    return labels.map(index => {
        const {address, to, from} = ends[index];
        return [address, from === undefined ? to : `${from} → ${to}`];
    });
}

/**
 * What each label means to the router that will read it.
 * @param {number[]} labels @param {number} reader @returns {string[]}
 */
function explainLabels(labels, reader) {
    return labels.map(label => {
        const [first, last] = data.routers[reader]?.srgb || [0, -1];
        const adjacency = data.adjacencies.find(one => one.from === reader && one.label === label);
        const node =
            label <= last ? data.destinations.findIndex(one => first + one.sid === label) : -1;
        if (adjacency) {
            reader = adjacency.to;
            return `${nodes[adjacency.from].name} → ${nodes[adjacency.to].name}`;
        }
        reader = node < 0 ? reader : node;
        if (node < 0 && label >= data.policyLabels[0] && label < data.policyLabels[1])
            return 'policy';
        return node >= 0               ? data.destinations[node].name :
            data.summary.arborescences ? 'tree' :
                                         'failures met';
    });
}
