// The results as Markdown tables, and as a chart.
const TOOLS = ['syncframe', 'ffmpeg', 'ffmpeg.wasm', 'mediabunny'];

const figure = (value) =>
  value.toLocaleString('en', {
    minimumSignificantDigits: value < 10 ? 2 : 1,
    maximumSignificantDigits: value < 10 ? 2 : 3,
  });
export const table = ([header, ...rows]) =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

function jobRow({ name, target, tools, ratios }) {
  const cell = (tool) => {
    const { seconds, megabytes } = tools[tool] ?? {};
    const ratio = ratios[tool] ? ` (**${figure(ratios[tool])}×**)` : '';
    return seconds
      ? `${seconds.toFixed(2)} s${ratio}${megabytes ? `, ${Math.round(megabytes)} MB` : ''}`
      : '';
  };
  return [name, ...TOOLS.map(cell), target ? `${target}×` : ''];
}

const kernelRows = ({ name, times, aliases = {} }) =>
  Object.entries(times).map(([who, milliseconds], index) => [
    index === 0 ? name : '',
    who,
    `${figure(milliseconds)} ms`,
    index === 0 ? '' : `${figure(milliseconds / times.syncframe)}×`,
    who in aliases ? `${Math.round(aliases[who])} dB` : '',
  ]);

export const toMarkdown = ({ jobs, kernels, sizes }) =>
  [
    table([['Job', ...TOOLS, 'Target against ffmpeg'], ...jobs.map(jobRow)]),
    table([['Kernel', 'By', 'Time', 'Our speed', 'Worst alias'], ...kernels.flatMap(kernelRows)]),
    table([
      ['Job', 'Download', 'Budget'],
      ...sizes.map(({ name, kilobytes, budget }) => [name, `${Math.round(kilobytes)} kB`, `${budget} kB`]),
    ]),
  ].join('\n\n');

/** Our speed over native ffmpeg's for each job, on a logarithmic scale. */
export function toChart({ jobs }) {
  const rows = jobs.filter(({ ratios }) => ratios.ffmpeg);
  const xOf = (ratio) => Math.round(400 + 80 * Math.log2(ratio));
  const height = 50 + 24 * rows.length;
  const bars = rows.map(({ name, ratios: { ffmpeg: ratio } }, index) => {
    const [x, y] = [xOf(ratio), 40 + 24 * index];
    return `<text x="10" y="${y + 13}">${name}</text>
<rect x="${Math.min(x, xOf(1))}" y="${y}" width="${Math.abs(x - xOf(1))}" height="17" fill="${ratio < 1 ? '#999' : '#0969da'}"/>
<text x="${Math.max(x, xOf(1)) + 6}" y="${y + 13}">${figure(ratio)}×</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 780 ${height}" width="780" font-family="sans-serif" font-size="13">
<rect width="780" height="${height}" fill="#fff"/>
<text x="10" y="22" font-weight="bold">Speed as a multiple of native ffmpeg's, whole process</text>
<path d="M${xOf(1)} 34V${height - 10}" stroke="#000"/>
${bars.join('\n')}
</svg>\n`;
}
