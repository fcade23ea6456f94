// Each view takes the parameters of its address, and gives a title and blocks.

const heads = (...names) => names.map((name) => ({ head: words[name], is_number: !["type", "unit", "serial", "group", "period"].includes(name) }));
const thisPeriod = review.periods[lastPeriod];

function typesTable(types) {
  return { kind: "Table", key: "types", is_searchable: true, columns: review.type_columns, rows: types.map((type) => type.row) };
}

function choice(name, options, parameters) {
  const entries = [["", words.all], ...options].map(([value, text]) => element("option", { value, selected: value === (parameters[name] ?? "") }, text));
  const change = (event) => (location.hash = address("types", { ...parameters, [name]: event.target.value }));
  return options.length > 0 && element("label", null, words[name], " ", element("select", { id: `choose-${name}`, change }, entries));
}

function groupsByName() {
  return grouped(review.types.filter((type) => type.group != null), (type) => type.group);
}

function barChart(title, values, filter, counts) {
  const bars = { kind: "Bars", colour: "bar", x: values.map((_, place) => place), y: values, counts };
  bars.rows = review.periods.map((period) => ({ ...filter, period: period.label }));
  return { kind: "Chart", plots: [{ title, marks: [bars], x: { categories: review.periods.map((period) => period.text) }, y: {}, height_mm: 30 }] };
}

function failuresByPeriod(events) {
  const totals = review.periods.map(() => 0);
  for (const event of events) totals[event.period] += event.is_counted * event.count;
  return totals;
}

// A row for each type or unit among the events, with its failures in this period and in all.
function tally(events, key, filter) {
  const rows = [...grouped(events.filter((event) => event[key] != null), (event) => event[key])].map(([name, own]) => {
    const narrowed = { ...filter, [key]: name };
    const recent = failuresIn(own.filter((event) => event.period === lastPeriod));
    return { cells: [key === "type" ? typeName(name) : named(key, name), figure(recent, { ...narrowed, period: thisPeriod.label }), figure(failuresIn(own), narrowed)] };
  });
  rows.sort((one, other) => other.cells[1].value - one.cells[1].value || other.cells[2].value - one.cells[2].value);
  return rows.length > 0 && { kind: "Table", key: `by-${key}`, columns: heads(key, "failures_now", "failures_ever"), rows };
}

function titled(key, block, ...before) {
  return block && section(key, words[key], ...before, block);
}

function staysOf(key, name) {
  const stays = allStays().filter((stay) => stay[key] === name);
  return titled("stays", stays.length > 0 && packedTable("stays", review.stays, stays, { [key]: name }));
}

function ratesOf(type) {
  return type.failures.map((count, place) => (count != null && type.use[place] > 0 ? (type.per * count) / type.use[place] : null));
}

function periodsTable(type) {
  const rates = ratesOf(type);
  const rows = review.periods.flatMap(({ label, text }, place) => {
    const cells = [{ text, value: label }, figure(type.use[place]), figure(type.failures[place], { type: type.key, period: label }), figure(rates[place])];
    return type.use[place] == null && type.failures[place] == null ? [] : [{ cells }];
  });
  const columns = [...heads("period"), { head: type.use_head, is_number: true }, ...heads("failures"), { head: type.rate_head, is_number: true }];
  return { kind: "Table", key: "periods", columns, rows: rows.reverse() };
}

function itemView(key, title, { name }) {
  const filter = { [key]: name };
  const events = eventsMatching(filter);
  const stays = staysOf(key, name);
  if (events.length === 0 && !stays) return notFound();
  return {
    title: filled(title, name),
    blocks: [
      leftOutNotice(filter),
      key === "unit" && barChart(words.failures, failuresByPeriod(events), filter),
      key === "unit" && titled("by_type", tally(events, "type", filter)),
      titled("rows", events.length > 0 && packedTable("rows", review.events, events, filter)),
      stays,
    ],
  };
}

function notFound() {
  return { title: words.not_found, blocks: [{ kind: "Paragraph", text: words.not_found_text }, ...review.limits.map(caution)] };
}

const VIEWS = {
  "": () => ({ title: review.title, blocks: [...review.overview, titled("limits", review.limits.length > 0 && { kind: "Bullets", items: review.limits })] }),

  types(parameters) {
    const verdicts = [...new Map(review.types.map((type) => [type.verdict, type.verdict_text]))];
    const groups = [...groupsByName().keys()].sort().map((name) => [name, name]);
    const chosen = typesMatching({ group: parameters.group }).filter((type) => parameters.verdict == null || type.verdict === parameters.verdict);
    const filters = element("div", { class: "filters" }, choice("verdict", verdicts, parameters), choice("group", groups, parameters));
    return { title: words.types, blocks: [review.lacks_types && caution(review.limits[0]), filters, typesTable(chosen)] };
  },

  type({ name }) {
    const type = typesByKey.get(name);
    if (!type) return notFound();
    const filter = { type: name };
    const summary = { kind: "Table", key: "summary", columns: review.type_columns.slice(1), rows: [{ ...type.row, cells: type.row.cells.slice(1) }] };
    const blocks = type.blocks ?? [barChart(type.rate_head, ratesOf(type), filter, type.failures), caution(words.detail_missing)];
    const appendix = blocks.filter((block) => block.is_appendix);
    return {
      title: cellText(typeName(name)),
      blocks: [
        summary,
        ...blocks.filter((block) => !block.is_appendix),
        titled("by_period", periodsTable(type)),
        titled("by_unit", tally(eventsMatching(filter), "unit", filter), leftOutNotice(filter)),
        titled("statistics", appendix.length > 0 && section("appendix", null, ...appendix)),
      ],
    };
  },

  groups() {
    const rows = [...groupsByName()].map(([group, types]) => {
      const failures = types.reduce((total, type) => total + (type.failures[lastPeriod] ?? 0), 0);
      const alerts = types.filter((type) => type.row.tone === "alert").length;
      return { cells: [named("group", group), figure(types.length), figure(alerts), figure(failures, { group, period: thisPeriod.label })] };
    });
    const table = { kind: "Table", key: "groups", columns: heads("group", "types", "alerts", "failures_now"), rows };
    return { title: words.groups, blocks: [review.lacks_types && caution(review.limits[0]), table] };
  },

  group({ name }) {
    const types = typesMatching({ group: name });
    if (name == null || types.length === 0) return notFound();
    const totals = review.periods.map((_, place) => types.reduce((total, type) => total + (type.failures[place] ?? 0), 0));
    const blocks = [review.lacks_types && caution(review.limits[0]), barChart(words.failures, totals, { group: name }), typesTable(types)];
    return { title: filled(words.group_title, name), blocks };
  },

  units: () => ({ title: words.units, blocks: [leftOutNotice({}), tally(allEvents(), "unit", {})] }),
  unit: (parameters) => (parameters.name == null ? notFound() : itemView("unit", words.unit_title, parameters)),
  serial: (parameters) => (parameters.name == null ? notFound() : itemView("serial", words.serial_title, parameters)),

  rows(filter) {
    const events = eventsMatching(filter);
    const [counted, others] = [1, 0].map((isCounted) => events.filter((event) => event.is_counted === isCounted));
    const periods = spanOf(filter).map((place) => review.periods[place]?.text ?? filter.period);
    const days = review.events.columns.find((column) => column.key === "date")?.shown ?? {};
    const [first, last] = [filter.first_day, filter.last_day].map((day, end) => (day ? (days[day] ?? day) : periods[end]));
    const names = ["type", "unit", "serial", "group"].filter((key) => filter[key] != null);
    const chosen = names.map((key) => element("span", null, `${words[key]}: `, cellNode(key === "type" ? typeName(filter.type) : named(key, filter[key]))));
    const span = element("span", null, `${words.period}: ${first === last ? last : filled(words.between, first, last)}`);
    const total = element("span", null, `${words.failures}: `, element("b", { id: "total" }, formatNumber(failuresIn(counted))));
    return {
      title: words.rows,
      blocks: [
        element("p", { class: "filters" }, chosen, span, total),
        leftOutNotice(filter),
        { ...packedTable("rows", review.events, counted, filter), is_searchable: true },
        titled("not_counted", others.length > 0 && packedTable("not-counted", review.events, others, filter), { kind: "Note", tone: "aside", parts: [{ text: words.not_counted_text }] }),
      ],
    };
  },

  details() {
    const links = review.parts.map((part, place) => element("li", null, element("a", { href: address("part", { name: place }) }, part.title)));
    return { title: words.details, blocks: [element("ul", { class: "contents" }, links)] };
  },

  part: ({ name }) => (/^\d+$/.test(name) && review.parts[name]) || notFound(),
};
