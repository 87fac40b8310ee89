/** A mistake in how the service was set up. It stops the start with its message alone, which is one line. */
export class ConfigurationError extends Error {
  override readonly name = 'ConfigurationError';
}
