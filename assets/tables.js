/* A short table, from components/workbench/render_tables.py. As Dash components, its cells would hold up the page. */
(() => {
  const spillover = (window.spillover ??= {});

  function hint(help) {
    return help ? [spillover.element("span", { className: "hint", textContent: "?", tabIndex: 0, role: "note", ariaLabel: help })] : [];
  }

  function link(textContent, changes) {
    const button = spillover.element("button", { className: "row-link", type: "button", textContent });
    button.dataset.changes = JSON.stringify(changes);
    return button;
  }

  class TableView {
    constructor() {
      this.root = spillover.element("div", { className: "table", tabIndex: 0, role: "group" });
    }

    async show({ layout: { title, heads, right, rows, marked, changes } }) {
      const { element } = spillover;
      const side = (column) => ({ className: right[column] ? "right" : "" });
      const head = heads.map(([label, help], column) => element("th", { scope: "col", ...side(column) }, [label, ...hint(help)]));
      const body = rows.map((cells, row) => {
        const content = cells.map((text, column) => (changes && !column ? link(text, changes[row]) : text));
        return element("tr", { className: marked[row] ? "marked" : "" }, content.map((part, column) => element("td", side(column), [part])));
      });
      const links = () => [...this.root.querySelectorAll(".row-link")];
      const focused = links().indexOf(document.activeElement);
      this.root.ariaLabel = title;
      this.root.replaceChildren(element("table", {}, [element("thead", {}, [element("tr", {}, head)]), element("tbody", {}, body)]));
      links()[focused]?.focus({ preventScroll: true });
    }

    remove() {}
  }

  spillover.TableView = TableView;
})();
