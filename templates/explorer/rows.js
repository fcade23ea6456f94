// The rows behind the counts, and the stays, which tasks/report/explorer/rows.py packs by column.

const typesByKey = new Map(review.types.map((type) => [type.key, type]));
const periodPlaces = new Map(review.periods.map((period, place) => [period.label, place]));
const lastPeriod = review.periods.length - 1;

function unpacked({ size, columns }) {
  const rows = Array.from({ length: size }, () => ({}));
  for (const { key, levels, values } of columns) {
    values.forEach((value, place) => (rows[place][key] = levels ? (levels[value] ?? null) : value));
  }
  return rows;
}

const allEvents = once(() => unpacked(review.events));
const allStays = once(() => unpacked(review.stays));

function typesMatching({ type, group }) {
  return review.types.filter((each) => (type == null || each.key === type) && (group == null || each.group === group));
}

// The first and last place among the periods.
function spanOf({ period, since }) {
  const last = period == null ? lastPeriod : (periodPlaces.get(period) ?? -1);
  return [since != null ? (periodPlaces.get(since) ?? 0) : period != null ? last : 0, last];
}

function eventsMatching(filter) {
  const [first, last] = spanOf(filter);
  const types = new Set(typesMatching(filter).map((type) => type.key));
  const isChosen = (event) => ["unit", "serial"].every((key) => filter[key] == null || event[key] === filter[key]);
  const isInTime = ({ period, date }) => period >= first && period <= last && !(date < filter.first_day || date > filter.last_day);
  return allEvents().filter((event) => types.has(event.type) && isInTime(event) && isChosen(event));
}

// A large fleet's file lacks its older rows. A list that they would be in must not pass for whole.
function leftOutNotice(filter) {
  const [first] = spanOf(filter);
  const lacksTypes = review.lacks_types && filter.type == null;
  return (lacksTypes || typesMatching(filter).some((type) => type.rows_from > first)) && caution(words.rows_missing);
}

function failuresIn(events) {
  return events.reduce((total, event) => total + event.is_counted * event.count, 0);
}

function typeName(key) {
  return named("type", key, typesByKey.get(key)?.name);
}

function packedCell(column, value) {
  if (column.key === "type") return typeName(value);
  if (column.key === "unit" || column.key === "serial") return named(column.key, value);
  if (column.key === "period") return { text: review.periods[value].text, value: review.periods[value].label };
  if (column.shown) return value == null ? "" : { text: column.shown[value], value };
  if (column.levels) return value ?? "";
  return value == null ? { text: "" } : { text: column.key === "row" ? String(value) : formatNumber(value, 6), value };
}

// Without the columns that tell nothing of these rows, such as those that they were chosen by.
function packedTable(key, packed, rows, filter) {
  const isChosenBy = (key) => filter[key] != null && !(key === "period" && filter.since != null);
  const tells = ({ key }) => key !== "is_counted" && !isChosenBy(key) && rows.some((row) => row[key] != null && (key !== "count" || row.count !== 1));
  const columns = packed.columns.filter((column) => tells(column) || (rows.length === 0 && column.key === "date"));
  return {
    kind: "Table",
    key,
    columns: columns.map((column) => ({ head: column.head, is_number: !column.levels && column.key !== "period" })),
    rows: rows.map((row) => ({ cells: columns.map((column) => packedCell(column, row[column.key])) })),
  };
}
