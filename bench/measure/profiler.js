import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector';

// Loaded into the service by `--import`. SIGUSR2 discards what has been sampled so far; the rest is written at exit.

const session = new Session();
session.connect();
session.post('Profiler.enable');
session.post('Profiler.start');

process.on('SIGUSR2', () => session.post('Profiler.stop', () => session.post('Profiler.start')));
process.on('exit', () => {
  session.post('Profiler.stop', (error, result) => {
    if (error) throw error;
    writeFileSync(process.env.BENCH_PROFILE, JSON.stringify(result.profile));
  });
});
