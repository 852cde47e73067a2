// Draws the data that web_map.py packs. Every name from a user's file enters the page as text, never as markup.
(() => {
  const OUTSIDE = 255;
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const { lattice, stride } = data;
  const [width, height] = data.size;
  const rowLength = Math.ceil(width / stride);
  const bounds = L.latLngBounds([lattice.south, lattice.west], [lattice.north, lattice.east]);
  const view = () => data.views[byId("operator").selectedIndex];

  function element(tag, text = "", parent = null) {
    const node = document.createElement(tag);
    node.textContent = text;
    parent?.append(node);
    return node;
  }

  // A promise of the layer's class numbers, row by row.
  function pixelsOf(layer) {
    layer.unpacked ??= new Response(
      new Blob([Uint8Array.from(atob(layer.pixels), (letter) => letter.charCodeAt(0))])
        .stream().pipeThrough(new DecompressionStream("deflate")),
    ).arrayBuffer().then((buffer) => new Uint8Array(buffer));
    return layer.unpacked;
  }

  // The index of the pixel at a place, or -1 off the map.
  function pixelAt(lat, lon) {
    const across = (lon - lattice.west) / (lattice.east - lattice.west) * lattice.cells;
    const up = (lat - lattice.south) / (lattice.north - lattice.south) * lattice.cells;
    if (!(across >= 0 && across < lattice.cells && up >= 0 && up < lattice.cells)) return -1;
    const low = Math.floor(up) * (lattice.cells + 1) + Math.floor(across);
    const high = low + lattice.cells + 1;
    const between = (nodes) =>
      (nodes[low] + (nodes[low + 1] - nodes[low]) * (across % 1)) * (1 - up % 1) +
      (nodes[high] + (nodes[high + 1] - nodes[high]) * (across % 1)) * (up % 1);
    const col = between(lattice.cols);
    const row = between(lattice.rows);
    if (!(col >= 0 && col < width && row >= 0 && row < height)) return -1;
    return Math.floor(row / stride) * rowLength + Math.floor(col / stride);
  }

  function paint(canvas, tile, layer, pixels) {
    const side = canvas.width;
    const palette = new Uint8Array(4 * 256);
    layer.classes.forEach(({ colour }, number) =>
      palette.set(`${colour.slice(1)}ff`.slice(0, 8).match(/../g).map((pair) => parseInt(pair, 16)), 4 * number));
    const colours = new Uint32Array(palette.buffer);
    const image = new ImageData(side, side);
    const painted = new Uint32Array(image.data.buffer);
    const diagonal = Array.from({ length: side }, (_, step) =>
      map.unproject([tile.x * side + step + 0.5, tile.y * side + step + 0.5], tile.z));
    for (let y = 0; y < side; y++) {
      for (let x = 0; x < side; x++) {
        const index = pixelAt(diagonal[y].lat, diagonal[x].lng);
        if (index >= 0) painted[y * side + x] = colours[pixels[index]];
      }
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
  }

  const Overlay = L.GridLayer.extend({
    createTile(tile, done) {
      const canvas = element("canvas");
      const { layer } = this.options;
      canvas.width = this.getTileSize().x;
      canvas.height = canvas.width;
      pixelsOf(layer).then((pixels) => { paint(canvas, tile, layer, pixels); done(null, canvas); });
      return canvas;
    },
  });

  const map = L.map("map", { preferCanvas: true, maxZoom: 19, zoomSnap: 0.25, fadeAnimation: false });
  const siteLayer = L.layerGroup().addTo(map);
  const baseLayer = L.tileLayer(data.baseMap.url, { attribution: data.baseMap.credit, maxZoom: 19, zIndex: 1 });
  let overlay = null;
  map.attributionControl.setPrefix("Leaflet");
  map.fitBounds(bounds);
  L.control.scale({ imperial: false }).addTo(map);

  function showLayer() {
    const layer = view().layers[byId("layer").selectedIndex];
    overlay?.remove();
    byId("legend").replaceChildren();
    if (!layer) return;
    // A map across the antimeridian has longitudes beyond 180°, which must stay so.
    overlay = new Overlay({ layer, bounds, noWrap: true, opacity: 0.75, zIndex: 2 }).addTo(map);
    for (const { colour, label } of layer.classes) {
      const item = element("li", "", byId("legend"));
      element("i", "", item).style.background = colour;
      item.append(label);
    }
  }

  function showOperator() {
    const chosen = byId("layer").value;
    const { layers, sites } = view();
    byId("layer").replaceChildren(...layers.map(({ title }) => new Option(title, title, false, title === chosen)));
    byId("site-names").replaceChildren(...sites.map(([name]) => new Option("", name)));
    siteLayer.clearLayers();
    const style = { radius: sites.length > 500 ? 2.5 : 4, color: "#fff", weight: 1, fillColor: "#111", fillOpacity: 1 };
    for (const [name, lat, lon] of sites) {
      L.circleMarker([lat, lon], { ...style, bubblingMouseEvents: false })
        .bindTooltip(() => element("span", name))
        .on("click", () => answer(lat, lon, name))
        .addTo(siteLayer);
    }
    map.closePopup();
    showLayer();
  }

  async function answer(lat, lon, siteName = "") {
    const index = pixelAt(lat, lon);
    const table = element("table");
    table.className = "answer";
    const place = `${lat.toFixed(5)}, ${L.latLng(lat, lon).wrap().lng.toFixed(5)}`;
    element("caption", siteName ? `${siteName}: ${place}` : place, table);
    for (const layer of view().layers.filter(({ popupHeading }) => popupHeading && index >= 0)) {
      const number = (await pixelsOf(layer))[index];
      if (number === OUTSIDE) continue;
      const line = element("tr", "", table);
      element("th", layer.popupHeading, line);
      element("td", layer.answers[number], line);
    }
    if (!table.rows.length) element("td", "Outside the mapped area", element("tr", "", table));
    // It keeps clear of the zoom buttons, and scrolls where a phone cannot hold it.
    const fit = { minWidth: 240, maxWidth: 260, maxHeight: map.getSize().y - 70, autoPanPaddingTopLeft: [50, 5] };
    L.popup(fit).setLatLng([lat, lon]).setContent(table).openOn(map);
  }

  // "45.1, -3.2", "45,1 -3,2" or "45.1 N 3.2 W". Latitude comes first, unless the letters say otherwise.
  function coordinatesIn(text) {
    const number = "([-+]?\\d+(?:[.,]\\d+)?)\\s*°?\\s*([NSEW])?";
    const found = text.replaceAll("−", "-").toUpperCase().match(`^${number}\\s*[\\s,;]\\s*${number}$`);
    if (!found) return null;
    const degrees = (digits, side = "N") => Number(digits.replace(",", ".")) * ("SW".includes(side) ? -1 : 1);
    const pair = [degrees(found[1], found[2]), degrees(found[3], found[4])];
    const [lat, lon] = /[EW]/.test(found[2] ?? "") ? pair.reverse() : pair;
    const turns = Math.round((bounds.getCenter().lng - lon) / 360);
    return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? ["", lat, lon + 360 * turns] : null;
  }

  function find(event) {
    event.preventDefault();
    const text = byId("wanted").value.trim();
    const plain = (name) => name.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
    const { sites } = view();
    const found = text && (sites.find(([name]) => name === text) ?? sites.find(([name]) => plain(name) === plain(text)) ??
      coordinatesIn(text) ?? sites.find(([name]) => plain(name).includes(plain(text))));
    byId("message").textContent = found ? "" : "No such site. For a place, give its latitude and then its longitude.";
    if (!found) return;
    const [name, lat, lon] = found;
    map.setView([lat, lon], Math.max(map.getZoom(), 14), { animate: false });
    answer(lat, lon, name);
  }

  const toggle = (layer) => (event) => event.target.checked ? layer.addTo(map) : layer.remove();
  byId("operator").append(...data.views.map(({ name }) => new Option(name)));
  byId("operator").hidden = data.views.length < 2;
  byId("operator").onchange = showOperator;
  byId("layer").onchange = showLayer;
  byId("finder").onsubmit = find;
  byId("sites").onchange = toggle(siteLayer);
  byId("base-map").onchange = toggle(baseLayer);
  baseLayer.on("tileerror", () => { byId("message").textContent = "The base map cannot be reached."; });
  baseLayer.on("remove tileload", () => { byId("message").textContent = ""; });
  map.on("click", ({ latlng }) => answer(latlng.lat, latlng.lng));
  showOperator();
})();
