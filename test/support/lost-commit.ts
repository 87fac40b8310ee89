/** Lets this transaction commit, and then fails as if its connection had broken before the answer came. */
export async function loseCommitAnswer(tx) {
  const connection = await tx.manager.queryRunner.connect();
  const query = connection.query.bind(connection);
  const lose = () => Promise.reject(new Error('Connection terminated unexpectedly'));
  connection.query = (...given) => (given[0] === 'COMMIT' ? query(...given).then(lose) : query(...given));
}
