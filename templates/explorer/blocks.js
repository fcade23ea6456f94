// The blocks of tasks/common/blocks.py, as tasks/report/explorer/encoding.py writes them.

function proseOf(block) {
  return [block.lead && [element("strong", null, block.lead), " "], block.text];
}

const RENDERERS = {
  Section(block, stage, depth) {
    const heading = block.title && element(`h${Math.min(depth, 4)}`, null, block.title);
    return element("section", { "data-key": block.key }, heading, blockNodes(block.blocks, stage, depth + (heading ? 1 : 0)));
  },
  Paragraph: (block) => element("p", null, proseOf(block)),
  Note(block) {
    const typeAddress = block.about && address(block.about.kind, { name: block.about.key });
    const links = [
      block.about && typeAddress !== location.hash && element("a", { href: typeAddress }, filled(words.open, block.about.key)),
      block.rows && element("a", { href: address("rows", block.rows) }, words.open_rows),
    ].filter(Boolean);
    const parts = block.parts.map((part) => element("p", null, proseOf(part)));
    return element("div", { class: block.tone }, parts, links.length > 0 && element("p", { class: "filters" }, links));
  },
  Bullets: (block) => element(block.is_numbered ? "ol" : "ul", null, block.items.map((item) => element("li", null, item))),
  KeyFigures(block) {
    const items = block.items.map(({ figure, label, detail }) =>
      element("div", null, element("b", null, cellNode(figure)), " ", label, detail && element("small", null, detail)),
    );
    return element("div", { class: "key-figures" }, items);
  },
  Table: tableNode,
  Chart(block, stage) {
    const plots = element("div", { class: "plots" }, block.plots.map((plot) => plotNode(plot, stage)));
    return element("figure", null, plots, block.caption && element("figcaption", null, block.caption));
  },
};

// A view may put elements of its own among the blocks.
function blockNodes(blocks, stage, depth = 2) {
  return blocks.filter(Boolean).map((block) => (block instanceof Node ? block : RENDERERS[block.kind](block, stage, depth)));
}

function section(key, title, ...blocks) {
  return { kind: "Section", key, title, blocks };
}

function caution(text) {
  return { kind: "Note", tone: "caution", parts: [{ text }] };
}
