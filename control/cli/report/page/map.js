// The map. Zooming moves things apart and leaves their size alone, so more names fit as it goes in.

/**
 * @typedef {{x: number, y: number}} Point
 * @typedef {Point & {width: number, height: number}} Box
 * @typedef {{damage: Damage, ends: number[], trace?: Trace, usual?: Trace}} Scene
 */

const MOST_DRAWN_HOPS = 100;  // the rest of a loop would only be drawn over it

/**
 * @param {string} tag @param {Record<string, string|number>} attributes @param {...(string|Node)}
 *     children
 */
function shape(tag, attributes, ...children) {
    const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
    made.append(...children);
    return made;
}

/** @param {number} bits */
function formatRate(bits) {
    const step = Math.min(4, Math.floor(Math.log10(bits) / 3));
    return `${Number((bits / 1000 ** step).toPrecision(4))} ${['', 'k', 'M', 'G', 'T'][step]}bit/s`;
}

/** @param {Point} centre @param {number} half @returns {Box} */
function around({x, y}, half) {
    return {x: x - half, y: y - half, width: 2 * half, height: 2 * half};
}

/** @param {Box} box @param {Box[]} others */
function clashes(box, others, margin = 0) {
    return others
        .filter(
            other => box.x < other.x + other.width + margin &&
                other.x < box.x + box.width + margin && box.y < other.y + other.height + margin &&
                other.y < box.y + box.height + margin)
        .length;
}

const ruler =
    /** @type {CanvasRenderingContext2D} */ (document.createElement('canvas').getContext('2d'));
const typeface = getComputedStyle(document.body).fontFamily;

/** @param {string} text @param {boolean} isStrong */
function textWidth(text, isStrong) {
    ruler.font = `${isStrong ? 'bold 12px' : '11px'} ${typeface}`;
    return ruler.measureText(text).width;
}

class NetworkMap {
    /** @param {(failure: Failure) => void} onClick */
    constructor(onClick) {
        this.svg = byId('map');
        this.view = {x: 0, y: 0, scale: 1, fitted: 1};
        /** @type {Scene} */
        this.scene = {damage: damageOf([]), ends: []};
        this.dragged = false;
        this.links = data.links.map(
            (_, index) => this.makeItem(
                {kind: 'link', index}, 'link', onClick, shape('path', {class: 'reach'}),
                shape('path', {class: 'wire'})));
        this.nodes = nodes.map(
            (_, node) => this.makeItem(
                nodeFailure(node), data.routers[node]?.overloaded ? 'node overloaded' : 'node',
                onClick, shape(node < data.routers.length ? 'circle' : 'rect', {class: 'body'})));
        this.routes = shape('g', {id: 'routes'});
        this.marks = shape('g', {id: 'marks'});
        this.names = shape('g', {id: 'names'});
        this.svg.append(...this.links, this.routes, ...this.nodes, this.marks, this.names);
        this.listen();
        this.fit();
    }

    /**
     * @param {Failure} failure @param {string} className @param {(failure: Failure) => void}
     *     onClick
     * @param {...Node} parts
     */
    makeItem(failure, className, onClick, ...parts) {
        const item = shape(
            'g', {class: `${className} ${gradeOf(effectOf(failure))}`, id: keyOf(failure)},
            ...parts);
        item.addEventListener('click', () => this.dragged || onClick(failure));
        item.addEventListener('pointermove', event => this.showTip(failure, event));
        item.addEventListener('pointerleave', () => byId('tip').hidden = true);
        return item;
    }

    /** @param {Failure} failure @param {PointerEvent} event */
    showTip(failure, event) {
        const tip = byId('tip'), frame = this.svg.getBoundingClientRect();
        const link = failure.kind === 'link' && data.links[failure.index];
        /** @type {unknown[]} */
        const facts = link ?
            [
                `Cost ${[...new Set(link.costs)].join(' / ')}`,
                link.capacity && formatRate(link.capacity),
                ...link.srlgs.map(group => data.srlgs[group])
            ] :
            [
                kindNames[failure.kind],
                failure.kind === 'router' && data.routers[failure.index].overloaded && 'overloaded'
            ];
        tip.replaceChildren(
            element('b', '', nameOf(failure)), element('p', '', facts.filter(Boolean).join(' · ')),
            element('p', '', describe(effectOf(failure))));
        tip.hidden = false;
        tip.style.left =
            `${Math.max(0, Math.min(event.clientX - frame.left + 14, frame.width - 306))}px`;
        tip.style.top =
            `${Math.min(event.clientY - frame.top + 14, frame.height - tip.offsetHeight - 6)}px`;
    }

    listen() {
        /** @type {Point|undefined} */
        let grip;
        this.svg.addEventListener('pointerdown', event => {
            grip = {x: event.clientX - this.view.x, y: event.clientY - this.view.y};
            this.dragged = false;
        });
        addEventListener('pointerup', () => grip = undefined);
        addEventListener('pointermove', event => {
            const moved = grip && {x: event.clientX - grip.x, y: event.clientY - grip.y};
            if (moved &&
                (this.dragged ||= Math.hypot(moved.x - this.view.x, moved.y - this.view.y) > 4)) {
                Object.assign(this.view, moved);
                this.place();
            }
        });
        this.svg.addEventListener('wheel', event => {
            const frame = this.svg.getBoundingClientRect();
            // With all of the map in view, scrolling down is meant for the page.
            if (event.deltaY > 0 && this.view.scale <= this.view.fitted) return;
            event.preventDefault();
            this.zoom(
                event.deltaY < 0 ? 1.2 : 1 / 1.2,
                {x: event.clientX - frame.left, y: event.clientY - frame.top});
        }, {passive: false});
        byId('zoom-in').addEventListener('click', () => this.zoom(1.6));
        byId('zoom-out').addEventListener('click', () => this.zoom(1 / 1.6));
        byId('zoom-fit').addEventListener('click', () => this.fit());
        addEventListener('resize', () => this.fit());
    }

    fit() {
        const xs = nodes.map(node => node.x), ys = nodes.map(node => node.y);
        const left = Math.min(...xs), right = Math.max(...xs), top = Math.min(...ys),
              bottom = Math.max(...ys);
        const {clientWidth: width, clientHeight: height} = this.svg;
        const scale =
            Math.min(0.15, (width - 110) / (right - left), (height - 130) / (bottom - top));
        this.view = {
            x: (width - scale * (left + right)) / 2,
            y: (height + 10 - scale * (top + bottom)) / 2,
            scale,
            fitted: scale
        };
        this.place();
    }

    /** @param {number} factor */
    zoom(factor, centre = {x: this.svg.clientWidth / 2, y: this.svg.clientHeight / 2}) {
        const view = this.view;
        if (view.scale * factor <= view.fitted * 1.01) return this.fit();
        factor = Math.min(factor, 40 * view.fitted / view.scale);
        Object.assign(view, {
            x: centre.x - factor * (centre.x - view.x),
            y: centre.y - factor * (centre.y - view.y),
            scale: view.scale * factor
        });
        this.place();
    }

    /** @param {number} node @returns {Point} */
    at(node) {
        return {
            x: this.view.x + this.view.scale * nodes[node].x,
            y: this.view.y + this.view.scale * nodes[node].y
        };
    }

    get radius() {
        return Math.max(
            3, Math.min(7.5, 70 * Math.sqrt(this.view.scale / this.view.fitted / nodes.length)));
    }

    /**
     * A link as seen from one end. Parallel links bow apart.
     * @param {number} link
     */
    curve(link, from = data.links[link].ends[0], aside = 0) {
        const to = data.links[link].ends.find(end => end !== from) || 0;
        const a = this.at(from), b = this.at(to), length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
        const along = {x: (b.x - a.x) / length, y: (b.y - a.y) / length}, group = parallels[link];
        const bow = (from < to ? 1 : -1) * Math.min(13, length / 5) *
            (group.indexOf(link) - (group.length - 1) / 2);
        /** @param {Point} point @param {number} by */
        const shift = (point, by) => ({x: point.x - along.y * by, y: point.y + along.x * by});
        const centre = {x: (a.x + b.x) / 2, y: (a.y + b.y) / 2};
        const [start, control, end] = [
            shift(a, aside), shift(centre, 2 * bow + aside), shift(b, aside)
        ].map(point => `${point.x.toFixed(1)} ${point.y.toFixed(1)}`);
        return {
            d: `M${start}Q${control} ${end}`,
            middle: shift(centre, bow + aside),
            along,
            length
        };
    }

    place() {
        const radius = this.radius;
        this.svg.style.setProperty('--wire', String(Math.max(1.1, radius * 0.3)));
        this.svg.style.setProperty('--fade', String(Math.max(0.4, Math.min(0.85, radius / 8.5))));
        this.links.forEach((item, link) => {
            const d = this.curve(link).d;
            for (const path of item.children) path.setAttribute('d', d);
        });
        this.nodes.forEach((item, node) => {
            const {x, y} = this.at(node), body = item.children[0];
            const box = node < data.routers.length ? {cx: x, cy: y, r: radius} : {
                x: x - 1.7 * radius,
                y: y - 0.8 * radius,
                width: 3.4 * radius,
                height: 1.6 * radius,
                rx: 2
            };
            for (const [name, value] of Object.entries(box)) body.setAttribute(name, String(value));
        });
        this.show(this.scene);
    }

    /** @param {Scene} scene */
    show(scene) {
        this.scene = scene;
        this.links.forEach(
            (item, link) => item.classList.toggle('down', scene.damage.downLinks[link]));
        this.nodes.forEach(
            (item, node) => item.classList.toggle('down', scene.damage.downNodes[node]));
        this.drawRoutes();
        this.drawMarks();
        this.drawNames();
    }

    /**
     * Across a LAN a hop takes two links.
     * @param {Trace|undefined} trace
     */
    legsOf(trace) {
        let repaired = false;
        return (trace?.hops || []).slice(0, MOST_DRAWN_HOPS).flatMap(({adjacency, verdict}) => {
            repaired ||= verdict === 'repaired';
            const links = adjacency ? [...new Set(adjacency.links)] : [];
            return links.map(
                (link, far) =>
                    ({link, from: far ? data.links[link].ends[1] : adjacency?.from, repaired}));
        });
    }

    drawRoutes() {
        const legs = this.legsOf(this.scene.trace);
        const under =
            this.legsOf(this.scene.usual)
                .filter(leg => !legs.some(other => other.link === leg.link))
                .map(leg => shape('path', {class: 'abandoned', d: this.curve(leg.link).d}));
        const over = legs.flatMap(({link, from, repaired}) => {
            const turnsBack = legs.some(other => other.link === link && other.from !== from);
            const {d, middle, along, length} = this.curve(link, from, turnsBack ? 3.5 : 0),
                                     colour = repaired ? 'repair' : 'primary';
            const transform = `matrix(${along.x} ${along.y} ${- along.y} ${along.x} ${middle.x} ${
                middle.y}) translate(${turnsBack ? 9 : 0})`;
            under.push(shape('path', {class: 'casing', d}));
            return [
                shape('path', {class: colour, d}),
                ...length > 34 ?
                    [shape('polygon', {class: colour, points: '7,0 -5,6 -5,-6', transform})] :
                    []
            ];
        });
        this.routes.replaceChildren(...under, ...over);
    }

    drawMarks() {
        const {damage, ends} = this.scene;
        const places = [
            ...damage.cutLinks.flatMap((cut, link) => cut ? [this.curve(link).middle] : []),
            ...damage.downNodes.flatMap((down, node) => down ? [this.at(node)] : [])
        ];
        const d = places.map(({x, y}) => `M${x - 6} ${y - 6}l12 12m0 -12l-12 12`).join('');
        this.marks.replaceChildren(
            ...ends.map(
                end => shape(
                    'circle', {cx: this.at(end).x, cy: this.at(end).y, r: this.radius + 3.5})),
            shape('path', {class: 'halo', d}), shape('path', {class: 'cross', d}));
    }

    /** Draws as many names as fit: first the trace's routers, then the best connected. */
    drawNames() {
        const {trace, ends, damage} = this.scene;
        const strong = new Set([
            ...ends, ...damage.downNodes.flatMap((down, node) => down ? [node] : []),
            ...(trace?.hops || []).map(hop => hop.router)
        ]);
        const rest = [...nodes.keys()]
                         .filter(node => !strong.has(node))
                         .sort((a, b) => linksAt[b].length - linksAt[a].length);
        const obstacles = [
            ...nodes.map((_, node) => around(this.at(node), this.radius)),
            ...this.legsOf(trace).map(leg => around(this.curve(leg.link).middle, 6))
        ];
        const frame = {x: 0, y: 0, width: this.svg.clientWidth, height: this.svg.clientHeight};
        const inView =
            [...strong, ...rest].filter(node => clashes(around(this.at(node), 0), [frame]));
        const margin = inView.length > 100 ? 14 : 2;
        /** @type {Box[]} */
        const taken = [];
        this.names.replaceChildren();
        for (const node of inView) {
            const name = nodes[node].name, isStrong = strong.has(node),
                  text = name.length > 26 ? `${name.slice(0, 14)}…${name.slice(-10)}` : name;
            const boxes = this.boxesBeside(node, textWidth(text, isStrong)),
                  wires = this.wiresNear(node).map(point => around(point, 1));
            const costs = boxes.map(
                box => 1000 *
                        (clashes(box, taken, isStrong ? 1 : margin) +
                         Number(box.x < 0 || box.x + box.width > frame.width)) +
                    (isStrong ? 10 : 1000) * clashes(box, obstacles) + clashes(box, wires));
            const box = boxes[costs.indexOf(Math.min(...costs))];
            if (Math.min(...costs) >= 1000 && !ends.includes(node)) continue;
            taken.push(box);
            this.names.append(shape(
                'text', {
                    x: box.x + box.width / 2,
                    y: box.y + 11,
                    'text-anchor': 'middle',
                    class: isStrong ? 'strong' : ''
                },
                text));
        }
    }

    /** @param {number} node @param {number} width @returns {Box[]} */
    boxesBeside(node, width) {
        const {x, y} = this.at(node), gap = this.radius + 5, height = 14;
        const corners = [
            [x - width / 2, y - gap - height], [x - width / 2, y + gap], [x + gap, y - height / 2],
            [x - gap - width, y - height / 2]
        ];
        return corners.map(corner => ({x: corner[0], y: corner[1], width, height}));
    }

    /**
     * Points on a node's links, which its name should not cover.
     * @param {number} node @returns {Point[]}
     */
    wiresNear(node) {
        const {x, y} = this.at(node);
        return linksAt[node].flatMap(link => {
            const {along} = this.curve(link, node);
            return [16, 24, 34, 48].map(by => ({x: x + by * along.x, y: y + by * along.y}));
        });
    }
}
