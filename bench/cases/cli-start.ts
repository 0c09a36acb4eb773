import type { BenchCase } from '../harness/case.js';
import { timeCommand, timeMillrace } from '../harness/processes.js';
import { takeTurns } from '../harness/turns.js';
import { checkProfiles, jsonLinesOf, loadMillrace, userId, writeProfiles } from '../online/profiles.js';

const KEYS = 1000;

export default {
  title: 'Starting the CLI, median of 15',
  async run(folder) {
    await writeProfiles(folder, KEYS);
    await loadMillrace(folder, KEYS);
    const timings = await takeTurns(15, {
      'bare Node': () => timeCommand([process.execPath, '-e', '']),
      '--help': () => timeMillrace(folder, '--help'),
      async get(user) {
        const got = await timeMillrace(folder, 'get', 'profiles', `user_id=${userId(user)}`, '--json');
        checkProfiles('get', [user], jsonLinesOf(got));
        return got;
      },
    });
    const bare = timings['bare Node'].seconds;
    return {
      timings,
      figures: [
        { label: '--help against bare Node', value: timings['--help'].seconds / bare, unit: '×', atMost: 3 },
        { label: 'get against bare Node', value: timings.get.seconds / bare, unit: '×', atMost: 10 },
      ],
    };
  },
} satisfies BenchCase;
