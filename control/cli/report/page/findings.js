// The figures, tables and charts, none of which changes with what the reader fails.

/**
 * @typedef {(failure: Failure, pair?: number[]) => void} Show  Puts a case on the map.
 * @typedef {{cells: (string|number)[], show: () => void, words?: string}} Row
 */

/** @type {Record<string, string>} */
const reasons = {
    'no-other-path': 'There is no other path',
    'no-alternate': 'There is another path, but this scheme cannot use it',
    'no-swerve': 'The router does not run Swerve',
    'stack-depth': `Every repair needs more ${headerName}s than the router can push`,
    'unstated': 'The plan gives no repair and no reason',
};

/**
 * Never rounded up to 100%.
 * @param {number} share
 */
function percent(share) {
    return share >= 1 ? '100%' : `${Math.min(99.9, 100 * share).toFixed(1)}%`;
}

function showHeading() {
    const {scheme, protect, costs} = data.summary;
    /** @type {Record<string, string>} */
    const schemes = {'lfa': 'LFA', 'ti-lfa': 'TI-LFA', 'ti-mfa': 'TI-MFA'};
    const links = data.links.filter(link => link.ends[1] < data.routers.length).length;
    document.title = `${data.title}: fast-reroute report`;
    byId('title').textContent = data.title;
    byId('facts').textContent = [
        counted(data.routers.length, 'router'),
        counted(links, 'link'),
        data.lans.length && counted(data.lans.length, 'LAN'),
        `${schemes[scheme] || scheme} with ${protect} protection`,
        data.tunnelEnds && 'repairs in plain IP',
        costs && costs !== 'given' && `${costs} costs`,
    ].filter(Boolean).join(' · ');
    byId('footer').textContent =
        `Made by Swerve ${
            data.version}. Every path, loss, stack and stretch here comes from running the real forwarding code on the plan's tables. ` +
        `A pair is a source and a destination. Routers are placed ${
            data.located ? 'by their coordinates' : 'by their distances in the graph'}.`;
}

function showFigures() {
    const effects = allFailures.map(effectOf), {summary, failures} = data;
    const losing = effects.filter(effect => effect.lost).length,
          repairs = effects.reduce((sum, effect) => sum + effect.repairs, 0);
    const stretch =
        effects.reduce((sum, effect) => sum + effect.repairs * effect.meanStretch, 0) / repairs ||
        1;
    const [bridges, cutRouters] = [[...failures.link, ...failures.lan], failures.router].map(
        some => some.filter(effect => effect.cutOff).length);
    const stack = effects.reduce((most, effect) => Math.max(most, effect.stack), 0),
          worst = effects.reduce((most, effect) => Math.max(most, effect.worstStretch), 1);
    /** @type {[string, string, string, boolean?][]} */
    const figures = [
        [
            'Link coverage', percent(summary.link_coverage), 'of next hops have a repair',
            summary.link_coverage >= 1
        ],
        [
            'Node coverage', percent(summary.node_coverage), 'avoid the next router too',
            summary.node_coverage >= 1
        ],
        [
            'Unrepaired failures', losing.toLocaleString('en'),
            `of ${counted(effects.length, 'single failure')}`, !losing
        ],
        [
            'Single points of failure', String(bridges + cutRouters),
            `${counted(bridges, 'bridge')}, ${counted(cutRouters, 'cut router')}`,
            !bridges && !cutRouters
        ],
        ['Deepest stack', counted(stack, headerName), `core MTU of ${summary.mtu}`],
        ['Stretch', `${stretch.toFixed(2)}×`, `on average; ${worst.toFixed(2)}× at worst`],
    ];
    byId('figures').append(...figures.map(
        ([name, value, detail, good]) => element(
            'div',
            good === undefined ? '' :
                good           ? 'good' :
                                 'bad',
            element('dt', '', name),
            element('dd', '', element('b', '', value), element('small', '', detail)))));
}

/** @param {string} id @param {string[]} headings @param {Row[]} rows @param {string} ifNone */
function showTable(id, headings, rows, ifNone) {
    if (!rows.length) return byId(id).append(element('p', 'empty', ifNone));
    let shown = 8;
    const body = element('tbody', ''), search = document.createElement('input');
    const more = button('', () => fill(shown += 100), 'more');
    /** @param {string} tag @param {string|number} value @param {number} column */
    const cell = (tag, value, column) => element(
        tag, typeof rows[0].cells[column] === 'number' ? 'number' : '', value.toLocaleString('en'));

    /** @param {number} most */
    function fill(most) {
        const found = rows.filter(
            row => `${row.cells.join(' ')} ${row.words || ''}`.toLowerCase().includes(
                search.value.toLowerCase()));
        body.replaceChildren(...found.slice(0, most).map(
            row => element(
                'tr', '', ...row.cells.map((value, column) => cell('td', value, column)),
                element('td', '', button('Show', row.show)))));
        more.hidden = found.length <= most;
        more.textContent = `${(found.length - most).toLocaleString('en')} more`;
    }

    Object.assign(search, {
        type: 'search',
        placeholder: 'Filter by name',
        hidden: rows.length <= shown,
        oninput: () => fill(shown)
    });
    byId(id).append(
        search,
        element(
            'table', '',
            element(
                'thead', '',
                element(
                    'tr', '',
                    ...[...headings, ''].map((text, column) => cell('th', text, column)))),
            body),
        more);
    fill(shown);
}

/** @param {Show} show */
function showWeakSpots(show) {
    showOverloads(show);
    /** @param {'cutOff'|'lost'} harm */
    const worstFirst = harm => allFailures.filter(failure => effectOf(failure)[harm])
                                   .sort((a, b) => effectOf(b)[harm] - effectOf(a)[harm]);
    const roles = {...kindNames, link: 'Bridge', router: 'Cut router'};
    showTable(
        'cuts', ['Name', 'Kind', 'Pairs cut off'],
        worstFirst('cutOff').map(
            failure => ({
                cells: [nameOf(failure), roles[failure.kind], effectOf(failure).cutOff],
                show: () => show(failure)
            })),
        'None. The network stays connected under every single failure.');
    showTable(
        'losses', ['Name', 'Kind', 'Pairs lost', 'In loops'], worstFirst('lost').map(failure => {
            const {lost, looped, example} = effectOf(failure);
            return {
                cells: [nameOf(failure), kindNames[failure.kind], lost, looped],
                show: () => show(failure, example)
            };
        }),
        'None. Every pair that stays connected is delivered.');
    showTable(
        'unprotected', ['Router', 'Next hop', 'Destinations', 'Reason'],
        [...data.unprotected]
            .sort((a, b) => b.destinations.length - a.destinations.length)
            .map(({adjacency, reason, destinations}) => {
                const {from, to, links} = data.adjacencies[adjacency],
                                 names = destinations.map(
                                     destination => data.destinations[destination].name);
                const listed = names.length > 4 ?
                    `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` :
                    names.join(', ');
                return {
                    cells: [
                        nodes[from].name, nodes[to].name + parallelSuffix(links[0]), listed,
                        reasons[reason]
                    ],
                    words: names.join(' '),
                    show: () => show(
                        links[0] === links[1] ? {kind: 'link', index: links[0]} :
                                                nodeFailure(data.links[links[0]].ends[1]),
                        [from, destinations[0]])
                };
            }),
        'None. Every primary next hop has a repair.');
}

/** @param {Show} show */
function showOverloads(show) {
    if (!data.loads) return;
    /** @param {number} load */
    const format = load => `${(100 * load).toFixed(1)}%`;
    byId('overloads-card').hidden = false;
    byId('overloads-lead').textContent =
        `With no failure, the demands fill the busiest link to ${format(data.loads.intact)}.`;
    showTable(
        'overloads', ['Failure', 'Kind', 'Busiest link', 'Load', 'Overloaded links'],
        [...data.loads.overloads]
            .sort((a, b) => b.load - a.load)
            .map(({failure, direction, load, directions}) => {
                const [from, to] = [direction % 2, 1 - direction % 2].map(
                    end => nodes[data.links[direction >> 1].ends[end]].name);
                return {
                    cells: [
                        nameOf(failure), kindNames[failure.kind], `${from} → ${to}`, format(load),
                        directions
                    ],
                    show: () => show(failure)
                };
            }),
        'None. Every link has room for the repairs of any one failure.');
}

/** @param {string} id @param {[string, number][]} bars */
function showBars(id, bars) {
    const most = Math.max(1, ...bars.map(bar => bar[1]));
    for (const [name, count] of bars) {
        const bar = element('i', '');
        bar.style.width = `${85 * count / most}%`;
        byId(id).append(
            element('span', '', name), element('div', '', bar, count.toLocaleString('en')));
    }
}

function showCharts() {
    const effects = allFailures.map(effectOf).filter(effect => effect.repairs);
    const depths = [...new Set(effects.map(effect => effect.stack))].sort((a, b) => a - b);
    const bounds = [1, 1.25, 1.5, 2, 3, Infinity];
    showBars(
        'stacks',
        depths.map(
            depth =>
                [depth ? counted(depth, headerName) : `No ${headerName}s`,
                 effects.filter(effect => effect.stack === depth).length]));
    showBars(
        'stretches',
        bounds.map(
            (bound, i) =>
                [!i                   ? 'None' :
                     bound < Infinity ? `Up to ${bound}×` :
                                        `Over ${bounds[i - 1]}×`,
                 effects
                     .filter(
                         effect => effect.worstStretch <= bound &&
                             effect.worstStretch > (bounds[i - 1] || 0))
                     .length,
    ]));
}
