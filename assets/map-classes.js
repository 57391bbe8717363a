/* A map's classes, colours and legend words: components/maps/classes.py for the browser, function by function.
   tests/browser/test_maps.py holds the two alike. Every `values` here is sorted and holds no NaN. */
(() => {
  const NATURAL_SAMPLE = 400;
  const LEAST_TIE = 0.25;
  const range = (count) => Array.from({ length: count }, (_, place) => place);
  const rising = (numbers) => [...new Set(numbers)].sort((a, b) => a - b);

  /* How many values lie below a limit. */
  function under(values, limit) {
    let [low, high] = [0, values.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (values[middle] < limit) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  function distinctOf(values) {
    const distinct = [];
    let [tie, most] = [null, Math.max(1, LEAST_TIE * values.length)];
    for (let start = 0, end = 0; start < values.length; start = end) {
      while (values[end] === values[start]) end++;
      distinct.push(values[start]);
      if (end - start > most) [tie, most] = [values[start], end - start];
    }
    return { distinct, tie };
  }

  const isFlat = (values) => values.length < 2 || values.at(-1) - values[0] <= 1e-12 * Math.abs(values.at(-1));

  function quantile(values, share) {
    const at = share * (values.length - 1);
    const low = Math.floor(at);
    return values[low] + (at - low) * (values[Math.ceil(at)] - values[low]);
  }

  /* Fisher's least sum of squares within classes, on evenly spaced order statistics. */
  function natural(values, wanted) {
    const size = Math.min(values.length, NATURAL_SAMPLE);
    const sample = range(size).map((i) => values[Math.round((i * (values.length - 1)) / (size - 1))]);
    const count = Math.min(wanted, new Set(sample).size);
    const [sums, squares] = [[0], [0]];
    for (const value of sample) {
      sums.push(sums.at(-1) + value - sample[size >> 1]);
      squares.push(squares.at(-1) + (value - sample[size >> 1]) ** 2);
    }
    const within = (from, to) => squares[to] - squares[from] - (sums[to] - sums[from]) ** 2 / (to - from);
    let best = range(size + 1).map((to) => ({ cost: to ? within(0, to) : Infinity, cuts: [] }));
    for (let classes = 2; classes <= count; classes++) {
      best = best.map((_, to, fewer) => {
        let [cost, cut] = [Infinity, 0];
        for (let from = 1; from < to; from++) {
          const total = fewer[from].cost + within(from, to);
          if (total < cost && sample[from - 1] < sample[from]) [cost, cut] = [total, from];
        }
        return { cost, cuts: [...fewer[cut].cuts, cut] };
      });
    }
    return best[size].cuts.map((cut) => (sample[cut - 1] + sample[cut]) / 2);
  }

  function shortest(limit, slack) {
    const candidates = range(12).map((digits) => Number((limit * (1 + 1e-14)).toPrecision(digits + 1)));
    return candidates.find((value) => Math.abs(value - limit) <= slack) ?? limit;
  }

  function plainBreaks(values, scheme, count) {
    if (count < 2 || isFlat(values)) return [];
    const { distinct } = distinctOf(values);
    const [low, high] = [values[0], values.at(-1)];
    const shares = range(count).slice(1).map((place) => place / count);
    let limits;
    if (distinct.length <= count) limits = distinct.slice(1).map((value, place) => (distinct[place] + value) / 2);
    else if (scheme === "equal") limits = shares.map((share) => low + share * (high - low));
    else if (scheme === "natural") limits = natural(values, count);
    else limits = rising(shares.map((share) => quantile(values, share)));
    const edges = [low, ...limits.filter((limit) => limit > low), high];
    return edges.slice(1, -1).map((limit, i) => shortest(limit, Math.min(limit - edges[i], edges[i + 2] - limit) / 10));
  }

  function sided(values, scheme, count, diverging) {
    const zero = under(values, 0);
    if (!(diverging && zero && zero < values.length) || count < 2) return plainBreaks(values, scheme, count);
    const share = scheme === "equal" ? -values[0] / (values.at(-1) - values[0]) : zero / values.length;
    const lower = Math.min(Math.max(Math.round(count * share), 1), count - 1);
    return rising([...plainBreaks(values.subarray(0, zero), scheme, lower), 0, ...plainBreaks(values.subarray(zero), scheme, count - lower)]);
  }

  function classBreaks(values, { distinct, tie }, scheme, count, diverging) {
    if (distinct.length <= count && !isFlat(distinct)) return distinct.slice(1);
    if (tie === null || count < 3 || isFlat(distinct)) return sided(values, scheme, count, diverging);
    const place = distinct.indexOf(tie);
    const around = distinct.slice(Math.max(place, 1), place + 2);
    const rest = sided(values.filter((value) => value !== tie), scheme, count - around.length, diverging);
    return rising([...around, ...rest.filter((limit) => limit < tie || limit > around.at(-1))]);
  }

  function ramp(colours, count) {
    const channel = (stop, part) => parseInt(colours[Math.min(stop, colours.length - 1)].substr(1 + 2 * part, 2), 16);
    return range(count).map((place) => {
      const at = count > 1 ? (place * (colours.length - 1)) / (count - 1) : colours.length / 2;
      const stop = Math.floor(at);
      const mixed = range(3).map((part) => channel(stop, part) + (at - stop) * (channel(stop + 1, part) - channel(stop, part)));
      return `#${mixed.map((level) => Math.floor(level + 0.501).toString(16).padStart(2, "0")).join("")}`;
    });
  }

  function classColours(breaks, values, diverging, palette) {
    if (!diverging) return ramp(palette.sequential, breaks.length + 1);
    const zero = breaks.filter((limit) => limit <= 0).length;
    const [low, high] = [breaks[zero - 1] ?? -Infinity, breaks[zero] ?? Infinity];
    const held = values.subarray(under(values, low), under(values, high));
    const straddles = zero > 0 && zero < breaks.length && low < 0 && !(held[0] >= 0 || held.at(-1) < 0);
    const neutral = Number(straddles || (low === -high && breaks.length > 0) || (held[0] === 0 && held.at(-1) === 0));
    const below = zero + Number(!neutral && held[0] < 0);
    const above = breaks.length + 1 - below - neutral;
    const most = Math.max(below, above, 2 - neutral) + neutral;
    const [warm, cool] = [palette.negative, palette.positive].map((colours) => ramp(colours, most).slice(neutral));
    return [...warm.slice(0, below).reverse(), ...(neutral ? [palette.neutral] : []), ...cool.slice(0, above)];
  }

  const TIERS = [[1e12, "T"], [1e9, "B"], [1e6, "M"], [1e3, "k"]];
  const fixed = (size, decimals) => size.toFixed(decimals).replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
  const signed = (value, digits, [before, after]) => `${value < 0 ? "−" : ""}${before}${digits}${after}`;

  function compact(value, signs) {
    const [divisor, suffix] = TIERS.find(([least]) => Math.abs(value) >= least) ?? [1, ""];
    const size = Number((Math.abs(value) / divisor).toPrecision(4));
    return signed(value, (size >= 1e4 || (size && size < 1e-4) ? size.toExponential() : size) + suffix, signs);
  }

  /* For a hover label: three significant digits or more. */
  function inWords(value, signs) {
    const size = Math.abs(value);
    if (size >= 1e6 || (size && size < 1e-5)) return compact(value, signs);
    return signed(value, fixed(size, size % 1 ? Math.max(0, 2 - Math.floor(Math.log10(size))) : 0), signs);
  }

  function tickLabels(values, signs) {
    const sizes = values.some(Boolean) ? values.filter(Boolean).map(Math.abs) : [1];
    const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
    const [divisor, suffix] = TIERS.find(([tier]) => most >= Math.max(tier, 1e4)) ?? [1, ""];
    const scaled = values.map((value) => value / divisor);
    const slack = Math.min(...scaled.slice(1).map((value, i) => value - scaled[i]), least / divisor) / 200;
    const decimals = range(12).find((d) => scaled.every((value) => Math.abs(Math.round(value * 10 ** d) / 10 ** d - value) <= slack)) ?? 12;
    const isUneven = most >= 1e15 || (decimals > (suffix ? 1 : 3) && most > 30 * least) || decimals === 12;
    if (isUneven) return values.map((value) => compact(value, signs));
    return scaled.map((value) => signed(value, value || !suffix ? fixed(Math.abs(value), decimals) + suffix : "0", signs));
  }

  function aloneIn(breaks, { distinct, tie }, count) {
    if (!breaks.length) return new Map(isFlat(distinct) ? distinct.slice(0, 1).entries() : []);
    if (distinct.length <= count) return new Map(distinct.entries());
    return new Map(tie === null || count < 3 ? [] : [[breaks.filter((limit) => limit <= tie).length, tie]]);
  }

  /* `numbers` are in any order, with NaN for no data. */
  function classScale(numbers, { classes, count, diverging, breaks: given, signs, palette }) {
    const sorted = numbers.slice().sort();
    const values = sorted.subarray(0, under(sorted, Infinity));
    const found = distinctOf(values);
    const breaks = given ?? classBreaks(values, found, classes, count, diverging);
    const alone = given?.length ? new Map() : aloneIn(breaks, found, count);
    const between = breaks.flatMap((limit, place) => (alone.has(place) || alone.has(place + 1) ? [] : [[place + 1, limit]]));
    const marks = [...between, ...[...alone].map(([place, value]) => [place + 0.5, value])].sort((a, b) => a[0] - b[0]);
    const words = tickLabels(marks.map(([, value]) => value), signs);
    return { breaks, colours: classColours(breaks, values, diverging, palette), ticks: marks.map(([at], i) => [at, words[i]]) };
  }

  window.spillover = Object.assign(window.spillover ?? {}, { classScale, inWords });
})();
