// Lays a flow graph out in layers. It knows nothing of shaders or of drawing.
//
// Edges that close a loop are turned round. Each node then lies below all its predecessors, and a
// long edge gets a waypoint in every layer that it crosses, so that it passes between the nodes.

const GAP = 22;

/**
 * A node or a waypoint. `x` is its middle.
 * @typedef {{layer: number, x: number, width: number, above: Spot[], below: Spot[], back?: boolean}} Spot
 */

/**
 * The nodes in an order in which only the edges that close loops point backwards.
 * @param {number[][]} successors
 */
function reversePostorder(successors) {
  const seen = new Set();
  const orders = successors.map((_, root) => {
    const finished = [];
    const stack = seen.has(root) ? [] : [{ node: root, left: [...successors[root]] }];
    seen.add(root);
    while (stack.length) {
      const { node, left } = stack[stack.length - 1];
      const next = left.pop();
      if (next === undefined) {
        finished.push(node);
        stack.pop();
      } else if (!seen.has(next)) {
        seen.add(next);
        stack.push({ node: next, left: [...successors[next]] });
      }
    }
    return finished.reverse();
  });
  return orders.flat();
}

/**
 * Moves spots as near to where they want to be as their order allows.
 * @param {Spot[]} layer
 * @param {(spot: Spot) => number} wish
 */
function settle(layer, wish) {
  /**
   * Spots that touch move as one.
   * @type {{spots: Spot[], left: number, width: number}[]}
   */
  const runs = [];
  for (const spot of layer) {
    let run = { spots: [spot], left: wish(spot) - spot.width / 2, width: spot.width + GAP };
    for (let last = runs.at(-1); last && last.left + last.width > run.left; last = runs.at(-1)) {
      const spots = [...last.spots, ...run.spots];
      const left =
        (last.left * last.spots.length + (run.left - last.width) * run.spots.length) / spots.length;
      run = { spots, left, width: last.width + run.width };
      runs.pop();
    }
    runs.push(run);
  }
  for (const run of runs) {
    for (const spot of run.spots) {
      spot.x = run.left + spot.width / 2;
      run.left += spot.width + GAP;
    }
  }
}

/** @param {Spot} spot @param {Spot[]} neighbours */
function middle(spot, neighbours) {
  return neighbours.length
    ? neighbours.reduce((x, other) => x + other.x, 0) / neighbours.length
    : spot.x;
}

/**
 * Orders and places each layer, and gives the width of all.
 * @param {Spot[][]} layers
 */
function arrange(layers) {
  // Loops return along the left, out of the way of the edges that go forwards.
  const pull = (/** @type {Spot} */ spot) => middle(spot, spot.above) - Number(spot.back ?? false);
  for (const layer of layers)
    settle(
      layer.sort((a, b) => pull(a) - pull(b)),
      pull,
    );
  for (let round = 0; round < 8; round++) {
    for (const layer of round % 2 ? layers : layers.toReversed()) {
      settle(layer, (spot) => middle(spot, [...spot.above, ...spot.below]));
    }
  }
  const spots = layers.flat();
  const left =
    spots.reduce((least, { x, width }) => Math.min(least, x - width / 2), Infinity) - GAP;
  for (const spot of spots) spot.x -= left;
  return spots.reduce((most, { x, width }) => Math.max(most, x + width / 2), 0) + GAP;
}

/**
 * Each edge's path runs from the top down, so that of an edge that goes back starts at its target.
 * @param {number[][]} successors for each node; the first is the entry
 * @param {number[]} widths
 */
export function layOut(successors, widths) {
  const order = reversePostorder(successors);
  const rank = new Map(order.map((node, at) => [node, at]));
  /** @type {Spot[]} */
  const nodes = widths.map((width) => ({ layer: 0, x: 0, width, above: [], below: [] }));
  const links = order.flatMap((from) => {
    return successors[from].map((to) => ({
      from,
      to,
      back: (rank.get(to) ?? 0) <= (rank.get(from) ?? 0),
    }));
  });
  for (const { from, to, back } of links) {
    if (!back) nodes[to].layer = Math.max(nodes[to].layer, nodes[from].layer + 1);
  }
  /** @type {Spot[][]} */
  const layers = [];
  for (const node of order) (layers[nodes[node].layer] ??= []).push(nodes[node]);
  const edges = links.map((link) => {
    const [top, bottom] = link.back
      ? [nodes[link.to], nodes[link.from]]
      : [nodes[link.from], nodes[link.to]];
    const path = [top];
    for (let layer = top.layer + 1; layer <= bottom.layer; layer++) {
      const spot =
        layer === bottom.layer
          ? bottom
          : { layer, x: 0, width: 0, above: [], below: [], back: link.back };
      if (spot !== bottom) layers[layer].push(spot);
      spot.above.push(path[path.length - 1]);
      path[path.length - 1].below.push(spot);
      path.push(spot);
    }
    return { ...link, path };
  });
  return { nodes, edges, layers: layers.length, width: arrange(layers) };
}
