// Tables, through DataTables. A cell is a text, a figure {text, value, bounds, rows},
// a name {kind, key, name}, one of those with small print {main, detail}, or a small chart {rates}.

const DataTable = window.$.fn.dataTable;
// A table this short needs no search box and no pages.
const FEW_ROWS = 15;
// One this narrow is no wider than the text.
const FEW_COLUMNS = 5;

function cellNode(cell) {
  if (typeof cell === "string") return document.createTextNode(cell);
  if (cell.rates) return sparkNode(cell);
  if (cell.detail) {
    const details = cell.detail.map((detail) => element("small", null, cellNode(detail)));
    return element("span", null, cellNode(cell.main), details);
  }
  if (cell.kind) {
    const link = element("a", { href: address(cell.kind, { name: cell.key }) }, cell.key);
    return element("span", { class: "name" }, link, cell.name && cell.name !== cell.key ? [" ", element("small", null, cell.name)] : null);
  }
  const shown = cell.rows ? element("a", { href: address("rows", cell.rows), class: "count", title: words.show_rows }, cell.text) : cell.text;
  return element("span", { class: "figure" }, shown, cell.bounds ? [" ", element("small", null, cell.bounds)] : null);
}

function cellText(cell) {
  if (typeof cell === "string") return cell;
  if (cell.rates) return "";
  if (cell.detail) return [cell.main, ...cell.detail].map(cellText).filter(Boolean).join("; ");
  if (cell.kind) return cell.name && cell.name !== cell.key ? `${cell.key} (${cell.name})` : cell.key;
  return cell.text;
}

// The number or date behind a figure, and otherwise the text.
function cellValue(cell) {
  if (cell.detail) return cellValue(cell.main);
  return cell.text === undefined ? cellText(cell) : (cell.value ?? null);
}

// DataTables reads what it searches and sorts as HTML.
function escaped(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}

function csvField(cell) {
  const value = cell.text === undefined && cell.main?.text === undefined ? cellText(cell) : cellValue(cell);
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run such a text as a formula.
  const safe = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(value) ? `'${value}` : value;
  return `"${safe.replaceAll('"', '""')}"`;
}

function download(columns, rows, name) {
  const lines = [columns.map((column) => column.head), ...rows.map((row) => row.cells)];
  // The mark at the start tells Excel the encoding.
  const text = `\ufeff${lines.map((cells) => cells.map(csvField).join(",")).join("\r\n")}\r\n`;
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  element("a", { href, download: `${name}-${review.periods.at(-1).label}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function columnOptions(column, place) {
  const sortKey = (cell) => {
    const value = cellValue(cell);
    if (column.is_number) return typeof value === "number" ? value : -Infinity;
    return escaped(String(value ?? ""));
  };
  return {
    data: null,
    type: column.is_number ? "num" : "string-utf8",
    className: column.is_number ? "number" : "",
    orderSequence: column.is_number ? ["desc", "asc", ""] : ["asc", "desc", ""],
    render(_, purpose, row) {
      const cell = row.cells[place];
      if (purpose === "display") return cellNode(cell);
      return purpose === "filter" ? escaped(cellText(cell)) : sortKey(cell);
    },
  };
}

// The search, order and page of each table are kept with the browser's history, so that Back restores them.
function keptState(place) {
  const shownAt = location.hash.split("?")[0];
  return {
    stateSave: true,
    stateDuration: 0,
    stateLoadCallback: () => history.state?.tables?.[place] ?? null,
    stateSaveCallback(_, state) {
      if (location.hash.split("?")[0] !== shownAt) return;
      history.replaceState({ ...history.state, tables: { ...history.state?.tables, [place]: state } }, "");
    },
  };
}

function tableNode({ columns, rows, title, notes = [], key, is_searchable }, stage) {
  const heads = columns.map((column) => element("th", { scope: "col" }, column.head));
  const table = element("table", { "data-key": key }, element("thead", null, element("tr", null, heads)));
  const isLong = rows.length > FEW_ROWS;
  const place = stage.tables++;
  stage.onceShown(() => {
    const shownRows = () => api.rows({ search: "applied", order: "applied" }).data().toArray();
    const save = element("button", { type: "button", class: "download", click: () => download(columns, shownRows(), key || "table") }, words.download);
    const api = new DataTable(table, {
      data: rows,
      columns: columns.map(columnOptions),
      createdRow: (node, row) => row.tone && node.classList.add(row.tone),
      order: [],
      ordering: rows.length > 1,
      autoWidth: false,
      deferRender: true,
      paging: isLong,
      lengthMenu: [25, 100, 500],
      layout: {
        topStart: isLong || is_searchable ? "search" : null,
        topEnd: null,
        bottomStart: isLong ? ["info", "pageLength", save] : key === "summary" ? null : save,
        bottomEnd: isLong ? { paging: { firstLast: false, buttons: 5 } } : null,
      },
      language: {
        search: words.search,
        info: filled(words.rows_shown, "_START_", "_END_", "_TOTAL_"),
        infoEmpty: "",
        infoFiltered: "",
        lengthMenu: filled(words.page_length, "_MENU_"),
        emptyTable: words.no_rows,
        zeroRecords: words.no_rows,
        thousands: review.numbers.thousands,
        aria: { orderable: "", orderableRemove: "", orderableReverse: "", paginate: { next: words.next_page, previous: words.previous_page } },
      },
      ...keptState(place),
    });
    // A wide table scrolls sideways, which a keyboard can do only if it can reach it.
    if (table.parentNode.scrollWidth > table.parentNode.clientWidth) table.parentNode.tabIndex = 0;
    return () => api.destroy(true);
  });
  const smallPrint = notes.map((note) => element("p", { class: "aside" }, note));
  return element("div", { class: columns.length > FEW_COLUMNS ? "table" : "table narrow" }, title && element("p", { class: "caption" }, title), table, smallPrint);
}
