// What the reader has chosen, and the trace for it. The choice is kept in the URL, so that it can
// be shared.

const choice = {
    from: 0,
    to: 0,
    failures: /** @type {Failure[]} */ ([]),
    trace: 0,
    mode: 'fail'
};
const networkMap = new NetworkMap(clickOnMap);

/** @type {Record<string, string>} */
const dropReasons = {
    drop_no_live_path: 'It has no primary or repair that is up.',
    drop_too_many_failures: 'The packet has met more failures than were planned for.',
    kernel_no_route: 'It has no route.',
};

/** @param {string} id */
function selectOf(id) {
    return /** @type {HTMLSelectElement} */ (byId(id));
}

/** @param {Partial<typeof choice>} changes */
function choose(changes) {
    Object.assign(choice, {trace: 0}, changes);
    history.replaceState(
        null, '', `#from=${choice.from}&to=${choice.to}&fail=${choice.failures.map(keyOf)}`);
    render();
}

/** @param {Failure} failure */
function toggle(failure) {
    const others = choice.failures.filter(other => keyOf(other) !== keyOf(failure));
    choose({failures: others.length < choice.failures.length ? others : [...others, failure]});
}

/** @param {string} mode */
function setMode(mode) {
    choice.mode = mode;
    for (const one of byId('modes').children)
        one.setAttribute('aria-pressed', String(one.getAttribute('data-mode') === mode));
}

/** @param {Failure} failure */
function clickOnMap(failure) {
    if (failure.kind !== 'router' || choice.mode === 'fail') return toggle(failure);
    choose({[choice.mode]: failure.index});
    setMode(choice.mode === 'from' ? 'to' : 'fail');
}

/**
 * Lists the routers that `start` still reaches without passing an overloaded one.
 * @param {number} start @param {Damage} damage
 */
function reachedFrom(start, damage) {
    const reached = new Set(damage.downNodes[start] ? [] : [start]);
    for (const node of reached)
        for (const link of linksAt[node].filter(
                 link => !damage.downLinks[link] &&
                     (node === start || !data.routers[node]?.overloaded)))
            data.links[link].ends.forEach(end => reached.add(end));
    return [...reached].filter(node => node < data.routers.length);
}

/**
 * Finds two routers that the failure disconnects from each other.
 * @param {Failure} failure
 */
function disconnectedPair(failure) {
    const damage = damageOf([failure]), link = damage.downLinks.indexOf(true);
    const before = reachedFrom(data.links[link].ends[0], damageOf([]))
                       .filter(router => !damage.downNodes[router]);
    const after = reachedFrom(before[0], damage);
    return [before[0], before.find(router => !after.includes(router)) ?? choice.to];
}

/** @param {string} word */
function shellWord(word) {
    return /^[\w.,+:@/][\w.,+:@/-]*$/.test(word) ? word : `'${word.replace(/'/g, `'\\''`)}'`;
}

function traceCommand() {
    const options = choice.failures.map(failure => {
        const ends = failure.kind === 'link' && data.links[failure.index].ends;
        const names = ends ?
            [nodes[ends[0]].name, nodes[ends[1]].name + parallelSuffix(failure.index)] :
            [nameOf(failure)];
        return `--fail-${failure.kind} ${names.map(shellWord).join(' ')}`;
    });
    return [
        'swerve trace', ...options, '--',
        ...[data.plan, nodes[choice.from].name, data.destinations[choice.to].name].map(shellWord)
    ].join(' ');
}

/** @param {Trace} trace */
function costOf(trace) {
    return trace.hops.reduce((sum, hop) => sum + (hop.adjacency?.cost || 0), 0);
}

/** @param {Trace} trace @param {Trace} usual @param {Damage} damage @returns {(string|Node)[]} */
function describeOutcome(trace, usual, damage) {
    const last = trace.hops[trace.hops.length - 1], where = last && nodes[last.router].name;
    const repairs = trace.hops.filter(hop => hop.verdict === 'repaired').length;
    const stack = Math.max(0, ...trace.hops.map(hop => hop.labels.length));
    const size = `${counted(trace.hops.length - 1, 'hop')}, cost ${costOf(trace)}`;
    if (!last) return ['Not sent', 'The source has failed.'];
    if (trace.outcome !== 'delivered' && choice.to < data.routers.length &&
        !reachedFrom(choice.from, damage).includes(choice.to))
        return [
            'Cut off',
            trace.outcome === 'dropped' ? `No path is left. The packet is dropped at ${where}.` :
                                          'No path is left.'
        ];
    if (trace.outcome === 'unrecorded')
        return [
            'Beyond this page',
            `At ${where} the packet meets more failures than are recorded here. This traces it:`,
            element('code', '', traceCommand())
        ];
    if (trace.outcome === 'delivered')
        return repairs ?
            [
                `Delivered by ${counted(repairs, 'repair')}`,
                `${size} (usually ${costOf(usual)}), ${
                    stack ? `up to ${counted(stack, headerName)}` : `no ${headerName}s`}`
            ] :
                            ['Delivered on the primary path', size];
    return trace.outcome === 'looped' ?
        ['Looped', 'The repairs lead into each other, until the packet is dropped.'] :
        [`Dropped at ${where}`, dropReasons[last.verdict] || `It is counted as ${last.verdict}.`];
}

/** @param {Trace} trace */
function showHops(trace) {
    let repaired = false;
    byId('hops').replaceChildren(
        ...trace.hops.map(({router, verdict, adjacency, labels}, index) => {
            const fails = trace.outcome !== 'delivered' && index === trace.hops.length - 1;
            const headers = explainHeaders(labels, adjacency?.to ?? router);
            repaired ||= verdict === 'repaired';
            return element(
                'li',
                fails        ? 'unprotected' :
                    repaired ? 'repair' :
                               'primary',
                element('b', '', nodes[router].name),
                element(
                    'em', '',
                    fails                      ? trace.outcome :
                        verdict === 'repaired' ? 'repairs' :
                                                 ''),
                element(
                    'div', 'stack',
                    ...headers.map(
                        ([value, meaning]) =>
                            element('span', '', element('code', '', value), meaning))));
        }));
}

/** @param {number} count */
function showChoices(count) {
    const turn = [-1, 1].map(
        by =>
            button(by < 0 ? '‹' : '›', () => choose({trace: (choice.trace + by + count) % count})));
    byId('choices').replaceChildren(
        ...count > 1 ?
            [
                element(
                    'span', '',
                    `Equal-cost path ${choice.trace + 1} of ${count}${
                        count < MOST_TRACES ? '' : ' or more'}`),
                ...turn
            ] :
            []);
}

/**
 * Among the paths without failures, finds the one that this trace follows longest.
 * @param {Trace[]} paths @param {Trace} trace @param {Damage} damage
 */
function usualPath(paths, trace, damage) {
    const scores = paths.map(path => {
        const parting = path.hops.findIndex((hop, i) => hop.adjacency !== trace.hops[i]?.adjacency);
        return parting < 0 ? Infinity :
                             2 * parting +
                Number(path.hops[parting].adjacency?.links.some(link => damage.downLinks[link]) ||
                       false);
    });
    return paths[scores.indexOf(Math.max(...scores))];
}

async function render() {
    const wanted = choice.to;
    document.body.setAttribute('aria-busy', 'true');
    const states = await loadRecording(wanted);
    if (wanted !== choice.to) return;
    const damage = damageOf(choice.failures), traces = replay(states, choice.from, damage),
          trace = traces[choice.trace];
    const usual = usualPath(replay(states, choice.from, damageOf([])), trace, damage);
    const [headline, ...details] = describeOutcome(trace, usual, damage);
    selectOf('from').value = String(choice.from);
    selectOf('to').value = String(choice.to);
    byId('swap').toggleAttribute('disabled', choice.to >= data.routers.length);
    byId('failed').replaceChildren(
        ...choice.failures.map(
            failure => button(`${nameOf(failure)} ×`, () => toggle(failure), 'down')),
        ...choice.failures.length > 1 ? [button('Restore all', () => choose({failures: []}))] : []);
    byId('outcome').className = trace.outcome;
    byId('outcome').replaceChildren(element('b', '', headline), ...details);
    showChoices(traces.length);
    showHops(trace);
    networkMap.show({
        damage,
        trace,
        usual,
        ends: [choice.from, choice.to].filter(end => end < data.routers.length)
    });
    document.body.setAttribute('aria-busy', 'false');
}

/** @param {[name: string, value: string][]} entries */
function sortedOptions(entries) {
    const order = new Intl.Collator('en', {numeric: true});
    return entries.sort((a, b) => order.compare(a[0], b[0])).map(([
                                                                     name, value
                                                                 ]) => new Option(name, value));
}

function fillControls() {
    for (const id of ['from', 'to']) {
        byId(id).append(...sortedOptions((id === 'from' ? data.routers : data.destinations)
                                             .map((one, index) => [one.name, String(index)])));
        byId(id).addEventListener('change', () => choose({[id]: Number(selectOf(id).value)}));
    }
    const adder = selectOf('add-failure');
    adder.append(new Option('Click a link or router to fail it, or pick one…', ''));
    for (const kind of kinds.filter(kind => data.failures[kind].length)) {
        const group = element('optgroup', '');
        group.setAttribute('label', `${kindNames[kind]}s`);
        sortedOptions(allFailures.filter(failure => failure.kind === kind)
                          .map(failure => [nameOf(failure), keyOf(failure)]))
            .forEach(option => group.append(option));
        adder.append(group);
    }
    adder.addEventListener('change', () => {
        allFailures.filter(failure => keyOf(failure) === adder.value).forEach(toggle);
        adder.value = '';
    });
    byId('swap').addEventListener('click', () => choose({from: choice.to, to: choice.from}));
    for (const one of byId('modes').children)
        one.addEventListener('click', () => setMode(one.getAttribute('data-mode') || ''));
}

/** Without a choice in the URL, it begins with two routers that are far apart. */
function readAddress() {
    const given = new URLSearchParams(location.hash.slice(1)), intact = damageOf([]);
    const west = data.routers.reduce(
        (best, router, index) => router.x < data.routers[best].x ? index : best, 0);
    const keys = (given.get('fail') || '').split(',');
    /** @param {string} name @param {unknown[]} among @param {number} otherwise */
    const index = (name, among, otherwise) =>
        given.get(name) && among[Number(given.get(name))] ? Number(given.get(name)) : otherwise;
    Object.assign(choice, {
        from: index('from', data.routers, west),
        to: index('to', data.destinations, reachedFrom(west, intact).pop() || 0),
        failures: allFailures.filter(failure => keys.includes(keyOf(failure))),
        trace: 0,
    });
    render();
}

showHeading();
showFigures();
showCharts();
showWeakSpots((failure, [from, to] = disconnectedPair(failure)) => {
    choose({from, to, failures: [failure]});
    byId('explorer').scrollIntoView({block: 'nearest'});
});
fillControls();
addEventListener('hashchange', readAddress);
networkMap.fit();  // the figures have taken their room
readAddress();
