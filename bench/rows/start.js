import { startWithTenants } from '../lab/population.js';
import { median } from '../measure/rounds.js';
import { atMost, format } from '../target.js';

/** From the start of the process until `/readyz` answers 200, on a database that it has used before. */
async function timeStarts(lab, service, variables) {
  const seconds = [];
  for (let round = 0; round < lab.options.rounds; round++) {
    await service.stop();
    seconds.push(await service.start(variables));
  }
  await service.stop();
  return { 'median s': median(seconds), 'slowest s': Math.max(...seconds) };
}

export async function start(lab) {
  const table = [];
  for (const count of [1, lab.sized(1000, 2)]) {
    const { service } = await startWithTenants(lab, count);
    const name = count === 1 ? 'one tenant' : `${format(count)} tenants`;
    table.push(
      { name: `${name}, no config file`, ...(await timeStarts(lab, service, { IDP_CONFIG: undefined })) },
      { name: `${name}, in the config file`, ...(await timeStarts(lab, service)) },
    );
  }
  return { tables: [table], targets: table.map((each) => atMost(`ready: ${each.name}`, each['median s'], 3, 's')) };
}
