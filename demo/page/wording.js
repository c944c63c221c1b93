const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
  ['second', 1],
];

/** One line that stands for a message in a list or a reply. */
export function summary({ text, file }) {
  return text.replace(/\s+/g, ' ').slice(0, 200) || (file.kind === 'photo' ? 'Photo' : file.name);
}

export function clockTime(unixTime) {
  return new Date(unixTime * 1000).toLocaleTimeString([], { timeStyle: 'short' });
}

export function fileSize(bytes) {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 1024 ** 2 ? `${(bytes / 1024).toFixed(1)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;
}

/** `format` is the `date_time_format` of an entity. */
export function formatDateTime(date, format) {
  if (format === 'r') return relativeTime((date - Date.now()) / 1000);
  const options = {
    w: { weekday: 'long' },
    d: { dateStyle: 'short' },
    D: { dateStyle: 'long' },
    t: { timeStyle: 'short' },
    T: { timeStyle: 'medium' },
  };
  return [...format].map((letter) => date.toLocaleString([], options[letter])).join(' ');
}

function relativeTime(seconds) {
  const [unit, size] = UNITS.find(([, length]) => Math.abs(seconds) >= length) ?? UNITS.at(-1);
  return new Intl.RelativeTimeFormat('en', { numeric: 'auto' }).format(Math.trunc(seconds / size), unit);
}
