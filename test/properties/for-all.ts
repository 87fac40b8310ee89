import fc from 'fast-check';

/** Checks a property on the same cases in every run. */
export function forAll(...arbitrariesAndCheck) {
  fc.assert(fc.property(...arbitrariesAndCheck), { seed: 6749, numRuns: 500 });
}

/** Text that is rich in the characters which mean something in URLs, forms and headers. */
export function awkwardText(constraints) {
  const anyCharacter = fc.string({ unit: 'binary', minLength: 1, maxLength: 1 });
  const unit = fc.oneof(fc.constantFrom(...' +%&=:/?#@.\\\r\n', '%41', '%zz', 'a', '1'), anyCharacter);
  return fc.string({ unit: unit.filter((each) => each !== '\0' && each !== '\uFFFD'), ...constraints });
}

export function formEncoded(text) {
  return new URLSearchParams({ text }).toString().slice('text='.length);
}
