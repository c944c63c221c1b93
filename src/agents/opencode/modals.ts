import { idOf } from '../../store/records.js';
import { DialogKeys, keyPad, padKeyOf } from '../../terminal/dialog.js';
import type { Driver } from '../../terminal/driver.js';
import { PromptTracker, type Sighting } from '../../terminal/tracker.js';
import type { Choice } from '../events.js';
import type { SavedState } from './saved-state.js';
import type { Screen } from './screen.js';

/** The windows that only the screen shows, such as the model picker. Their cursor is a colour, so they get a key pad. */
export function trackModals(savedState: SavedState, driver: Driver<Screen>): PromptTracker<Screen> {
  const { saved } = savedState;
  return new PromptTracker(driver, {
    label: 'OpenCode',
    open: () => (saved.modal ? [{ id: saved.modal.id, key: saved.modal.title, choices: saved.modal.look }] : []),
    sightings: (screen) => (screen.modal ? [sightingOf(screen, screen.modal.title, driver)] : []),
    report(events, open) {
      saved.modal = open.map(({ id, key, choices }) => ({ id, title: key, look: choices ?? '' })).at(-1);
      savedState.report(...events);
    },
  });
}

function sightingOf(screen: Screen, title: string, driver: Driver<Screen>): Sighting {
  const content = { format: 'screen' as const, text: screen.styled.join('\n') };
  return {
    key: title,
    prompt: { title, notes: [], content, choices: padOf(screen), takesReason: false, blocksWork: false },
    async answer(answer) {
      const keys = new DialogKeys(driver, (each) => (each.modal?.title === title ? padOf(each) : undefined));
      const key = padKeyOf(answer);
      if (key) await keys.pressPad(key, (pad) => pad.some(({ id }) => 'choice' in answer && id === answer.choice));
    },
  };
}

/** Without the last rows, where a spinner may turn. */
function padOf({ styled, modal }: Screen): Choice[] {
  return keyPad(idOf(...styled.slice(modal?.row, -3)));
}
