/**
 * Plain maps that forget nothing, since the process lives for one row. The library's own store would not do: it
 * evicts live entries as it fills, and each write walks all the tokens of its grant.
 */
export function memoryAdapter() {
  return () => {
    const payloads = new Map();
    const idByUid = new Map();
    const idsByGrant = new Map();
    return {
      async upsert(id, payload) {
        const { uid, grantId } = payload;
        payloads.set(id, payload);
        if (uid) idByUid.set(uid, id);
        if (grantId) idsByGrant.set(grantId, (idsByGrant.get(grantId) ?? new Set()).add(id));
      },
      find: async (id) => payloads.get(id),
      findByUid: async (uid) => payloads.get(idByUid.get(uid)),
      consume: async (id) => void (payloads.get(id).consumed = Math.floor(Date.now() / 1000)),
      destroy: async (id) => void payloads.delete(id),
      async revokeByGrantId(grantId) {
        for (const id of idsByGrant.get(grantId) ?? []) payloads.delete(id);
        idsByGrant.delete(grantId);
      },
    };
  };
}
