import { Camera } from '../dist/screenshot/camera.js';
import { childrenOf } from '../test/support/desk.ts';
import { figure, median, memoryMb, percentile, timed } from './measure.ts';

const [columns, rows] = [120, 40];

/** Through Camera, from the rows to the PNG, with text in every column and a new screen each time. */
export async function screenshot() {
  const others = childrenOf(process.pid);
  const camera = new Camera({ PATH: process.env.PATH });
  try {
    figure('First screenshot, with the start of its process', await timed(() => camera.render(fullScreen(0))), 'ms');
    const samples = [];
    for (let round = 1; round <= 101; round++) {
      const frame = fullScreen(round);
      samples.push(await timed(() => camera.render(frame)));
    }
    figure(`Screenshot of a full ${columns}x${rows} screen, p50`, median(samples), 'ms', 40);
    figure(`Screenshot of a full ${columns}x${rows} screen, p95`, percentile(samples, 0.95), 'ms');
    const drawing = childrenOf(process.pid).find((pid) => !others.includes(pid));
    figure('The drawing process’s memory, until it idles out', memoryMb(drawing), 'MB');
  } finally {
    camera.close();
  }
}

function fullScreen(round) {
  const words = ['const', 'render(frame)', '=>', '│', 'await', '{42}', '✻', 'Thinking…', '───', 'src/main.ts', '⠹'];
  const styles = ['0', '1', '0;32', '0;2', '0;38;5;174', '0;3', '0;38;2;177;185;249', '0;48;5;237', '0;4'];
  const line = (row) => {
    let text = '';
    for (let index = round + row * 31, used = 0; used < columns; index++) {
      const word = `${words[(index * index + row) % words.length]} `.slice(0, columns - used);
      text += `\x1b[${styles[index % styles.length]}m${word}`;
      used += word.length;
    }
    return text;
  };
  return { rows: Array.from({ length: rows }, (_, row) => line(row)), columns, cursor: { x: 0, y: rows - 1 } };
}
