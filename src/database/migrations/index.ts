import { CreateSchema1797800000000 } from './1797800000000-create-schema.js';

/** Oldest first. A released migration is never edited: add another. */
export const MIGRATIONS = [CreateSchema1797800000000];
