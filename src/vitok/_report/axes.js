// Where an axis has its ticks, and how they are written. On a log axis, limits and ticks are logarithms.

const DAY = 86400;
const TIME_STEPS = [0.01, 0.1, 1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const DAY_STEPS = [1, 2, 4, 7, 14];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000];

function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map(factor => factor * decade).find(step => step >= least * (1 - 1e-9));
}

function multiples(low, high, step) {
  const found = [];
  for (let k = Math.ceil(low / step - 1e-9); k * step <= high + 1e-9 * step && found.length < 2000; k++) {
    found.push(k * step + 0);
  }
  return found;
}

function written(value, digits = 6) {
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  const text = size && (size < 1e-3 || size >= 1e7) ? rounded.toExponential().replace("e+", "e") : String(rounded);
  return text.replace(/^-/, "−");
}

function stamp(seconds) {
  return new Date(Math.round(seconds * 1000)).toISOString().replace("T", " ");
}

// Each tick is its place, its label, and perhaps a second line.
function linearTicks(low, high, count, given) {
  const fits = given && (high - low) / given >= 2;
  let step = fits ? given * Math.ceil((high - low) / given / count / 1.5) : roundStep((high - low) / count);
  if (!fits && multiples(low, high, step).length < 3) step = roundStep(step / 2.5);
  return multiples(low, high, step).map(value => [value, written(value, 12)]);
}

function logTicks(low, high, count) {
  if (high - low < 0.9) {
    return linearTicks(10 ** low, 10 ** high, count).map(([value, label]) => [Math.log10(value), label]);
  }
  const room = count / (high - low), factors = room >= 2.5 ? [1, 2, 5] : room >= 1.6 ? [1, 3] : [1];
  const decades = multiples(Math.floor(low), high, Math.max(1, Math.ceil(0.7 / room)));
  const places = decades.flatMap(decade => factors.map(factor => decade + Math.log10(factor)));
  // One style for the whole axis: plain numbers only if all of them are short.
  const label = value => low >= -4 && high < 6.5 ? String(Number(value.toPrecision(1))) : value.toExponential(0).replace("e+", "e");
  return places.filter(place => place >= low && place <= high).map(place => [place, label(10 ** place)]);
}

function timeTicks(low, high, count) {
  const least = (high - low) / count, step = [...TIME_STEPS, ...DAY_STEPS.map(days => days * DAY)].find(own => own >= least);
  if (!step) {
    const months = MONTH_STEPS.find(own => own * 30.4 * DAY >= least) ?? MONTH_STEPS.at(-1);
    const [first, last] = [low, high].map(seconds => new Date(seconds * 1000).getUTCFullYear() * 12);
    const places = multiples(first, last + 12, months).map(month => Date.UTC(Math.floor(month / 12), month % 12) / 1000);
    return places.filter(own => own >= low && own <= high).map(own => [own, stamp(own).slice(0, months < 12 ? 7 : 4)]);
  }
  const end = step < 1 ? 22 : step < 60 ? 19 : 16;
  let lastDate = "";
  return multiples(low, high, step).map(place => {
    const text = stamp(place), date = text.slice(0, step < DAY ? 10 : 4), isNew = date !== lastDate;
    lastDate = date;
    return [place, step < DAY ? text.slice(11, end) : text.slice(5, 10), isNew ? date : ""];
  });
}

function ticksOf(axis, [low, high], count) {
  count = Math.max(2, count);
  if (axis.is_hidden) return [];
  if (axis.names.length) {
    return multiples(Math.max(low, 0), Math.min(high, axis.names.length - 1), 1).map(k => [k, axis.names[k]]);
  }
  if (axis.passes.length) {
    const step = Math.max(1, roundStep((high - low) / (2 * count)));
    return multiples(Math.max(low, 1), Math.min(high, axis.passes.length), step).map(k => [k, String(k)]);
  }
  if (axis.is_timed) return timeTicks(low, high, count);
  return axis.is_log ? logTicks(low, high, count) : linearTicks(low, high, count, axis.step);
}

// A pass fills this share of its slot, as in pass_axis.py.
const PASS_WIDTH = 0.8;

// Where a time lies on an axis, if it is one of time or of passes.
function placeOfTime(axis, seconds) {
  if (axis.is_timed) return seconds;
  const begun = axis.passes.filter(([, start]) => start <= seconds).length;
  if (!axis.passes.length || (!begun && axis.passes[0][1] - seconds > 3600)) return null;
  if (!begun) return 0.5;
  const [, start, stop] = axis.passes[begun - 1];
  if (seconds > stop) return begun === axis.passes.length && seconds - stop > 3600 ? null : begun + 0.5;
  return begun + PASS_WIDTH * ((seconds - start) / (stop - start || 1) - 0.5);
}

function valueInWords(axis, value) {
  if (axis.names.length) return axis.names[Math.round(value)] ?? "";
  if (axis.is_timed) return stamp(value).slice(0, 19);
  const pass = axis.passes[Math.round(value) - 1];
  if (!pass) return written(value, 7);
  const [, start, stop] = pass, share = (value - Math.round(value)) / PASS_WIDTH + 0.5;
  return `${Math.round(value)}, at ${stamp(start + share * (stop - start) + 0.5).slice(0, 19)}`;
}
