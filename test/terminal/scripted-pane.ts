import { Terminal } from '../../src/terminal/terminal.ts';

/**
 * A program with a message box and a menu, as a pane. `draw` gives it an agent's look. A mishap strikes after a set
 * number of keys and pastes.
 */
export function scriptedPane({ draw, read, menu, cursor = 0, mishap = () => {}, after = -1, quirks = {} }) {
  const state = { box: '', menu, cursor, hasEnded: false, submitted: [], chosen: [], toShell: [], inputs: [] };
  const program = () => (state.hasEnded ? 'bash' : 'agent');
  const sight = () => ({ rows: draw(state), program: program(), at: 0, isQuiet: state.isQuiet });

  function key(name) {
    if (state.menu) {
      state.cursor = Math.min(
        state.menu.length - 1,
        Math.max(0, state.cursor + ({ Up: -1, Left: -1, Down: 1 }[name] ?? 0)),
      );
      const row = name === 'Enter' ? state.cursor : Number(name) - 1;
      if (!state.menu[row] || quirks.isDeaf) return;
      state.chosen.push(state.menu[row]);
      state.menu = undefined;
    } else if (name === 'Enter' || name === 'Tab') {
      if (quirks.dropsEnters-- > 0) return;
      state.submitted.push(state.box.trim());
      state.box = '';
    } else if (name === 'C-u') state.box = '';
    else if (name === 'C-h') state.box = state.box.slice(0, -1);
  }

  function type(input, guard, act) {
    if (guard.program !== undefined && guard.program !== program()) return false;
    if (guard.quietSince !== undefined && !state.isQuiet) return false;
    state.inputs.push(input);
    if (state.hasEnded) state.toShell.push(input);
    else act();
    if (state.inputs.length === after) mishap(state);
    return true;
  }

  if (after === 0) mishap(state);
  const pane = {
    look: async () => sight(),
    press: async (name, guard) => type(name, guard, () => key(name)),
    async paste(text, guard) {
      const isTyped = type(text, guard, () => {
        if (!state.menu) state.box += text;
      });
      return isTyped ? { sight: sight(), isEntered: false } : undefined;
    },
  };
  const terminal = new Terminal(pane);
  const log = { debug() {}, warn() {} };
  const drive = () => terminal.drive({ read, isInFront: async () => !state.hasEnded, log });
  return Object.assign(state, { drive, driver: drive() });
}
